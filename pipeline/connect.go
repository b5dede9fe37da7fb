package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// Connection says how to reach a NATS server.
type Connection struct {
	// URL is one server's, or several with commas between.
	URL string
	// At most one way to log in may be set. A User with no Password is a token, as
	// for the nats command.
	User, Password, Token     string
	NKeyFile, CredentialsFile string
	// CertFile and KeyFile are a client certificate. CAFile holds the authorities to trust.
	CertFile, KeyFile, CAFile string
	// TLSFirst starts the handshake before the server's greeting.
	TLSFirst bool
	// Name labels the connection in the server's monitoring.
	Name string
	// Logger hears of lost and regained connections. It may be nil.
	Logger *slog.Logger
}

// Connect opens a connection that, once made, is remade for as long as it takes.
// If it cannot be made now, the error matches ErrUnreachable and wraps the cause.
// No error or log line holds a secret.
func Connect(c Connection) (*nats.Conn, error) {
	options, err := c.options()
	if err != nil {
		return nil, err
	}
	nc, err := nats.Connect(c.URL, options...)
	if err != nil {
		return nil, &connectError{err, fmt.Sprintf("%v at %s: %s", ErrUnreachable, c.Redacted(), c.scrub(err))}
	}
	return nc, nil
}

type connectError struct {
	cause   error
	message string
}

func (e *connectError) Error() string   { return e.message }
func (e *connectError) Unwrap() []error { return []error{ErrUnreachable, e.cause} }

// Redacted returns the URL without the user, password or token in it.
func (c Connection) Redacted() string {
	redacted := c.URL
	for _, secret := range c.userinfo() {
		redacted = strings.Replace(redacted, secret+"@", "", 1)
	}
	return redacted
}

// schemes matches the start of each URL in a list that has a scheme.
var schemes = regexp.MustCompile(`(^|,)\s*[A-Za-z]+://`)

// userinfo returns what stands before the @ in each URL. It does not parse them,
// since a password with a slash or a comma in it is just what makes parsing fail.
func (c Connection) userinfo() []string {
	var found []string
	for _, one := range schemes.Split(c.URL, -1) {
		if at := strings.LastIndex(one, "@"); at >= 0 {
			found = append(found, one[:at])
		}
	}
	return found
}

// scrub returns an error's text, unless that could quote a secret.
func (c Connection) scrub(err error) string {
	text := err.Error()
	for _, secret := range c.userinfo() {
		if strings.HasPrefix(text, "parse ") || strings.ContainsAny(secret, ",/?#") {
			return "the URL is malformed; give a password with special characters through NATS_PASSWORD"
		}
		text = strings.ReplaceAll(text, secret+"@", "")
	}
	return text
}

func (c Connection) options() ([]nats.Option, error) {
	log := cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	options := []nats.Option{
		nats.Name(cmp.Or(c.Name, "tweenmill")),
		nats.Timeout(5 * time.Second),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		nats.ReconnectJitter(100*time.Millisecond, 500*time.Millisecond),
		// Fail a publish while the link is down, and let the caller retry: a buffered
		// one would reach the broker long after its sender had given up on it.
		nats.ReconnectBufSize(-1),
		nats.PingInterval(5 * time.Second),
		nats.MaxPingsOutstanding(4),
		nats.IgnoreAuthErrorAbort(),
		nats.DisconnectErrHandler(func(nc *nats.Conn, err error) {
			if err != nil && !nc.IsClosed() {
				log.Warn("lost the broker; reconnecting", "error", c.scrub(err))
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) { log.Info("reconnected to the broker") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if !errors.Is(err, nats.ErrSlowConsumer) { // only announcements can be dropped, and polling covers for them
				log.Warn("the broker reported an error", "error", c.scrub(err))
			}
		}),
	}
	var logins []nats.Option
	switch {
	case c.Password != "" && c.User == "":
		return nil, errors.New("a password is given without a user; set NATS_USER or --user")
	case c.Password != "":
		logins = append(logins, nats.UserInfo(c.User, c.Password))
	case c.User != "":
		logins = append(logins, nats.Token(c.User))
	}
	if c.Token != "" {
		logins = append(logins, nats.Token(c.Token))
	}
	if c.CredentialsFile != "" {
		logins = append(logins, nats.UserCredentials(c.CredentialsFile))
	}
	if c.NKeyFile != "" {
		login, err := nats.NkeyOptionFromSeed(c.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("reading the NKey seed in %s: %w", c.NKeyFile, err)
		}
		logins = append(logins, login)
	}
	if len(logins) > 1 {
		return nil, errors.New("more than one of user, token, NKey and credentials file is given; keep one, and check the NATS_* variables")
	}
	if (c.CertFile == "") != (c.KeyFile == "") {
		return nil, errors.New("a client certificate needs both its files; give --tlscert and --tlskey")
	}
	if c.CertFile != "" {
		options = append(options, nats.ClientCert(c.CertFile, c.KeyFile))
	}
	if c.CAFile != "" {
		options = append(options, nats.RootCAs(c.CAFile))
	}
	if c.TLSFirst {
		options = append(options, nats.TLSHandshakeFirst())
	}
	return append(options, logins...), nil
}
