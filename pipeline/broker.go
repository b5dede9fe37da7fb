package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/tweenmill/tweenmill/internal/machine"
)

// DefaultListen is where an embedded broker listens unless told otherwise.
const DefaultListen = "127.0.0.1:4222"

// BrokerConfig configures an embedded broker.
type BrokerConfig struct {
	// Listen is HOST:PORT. Port 0 picks a free one. Default DefaultListen.
	Listen string
	// Data is the folder that holds the queue. One broker at a time can use it.
	Data string
	// Access is what clients must present: its user and password, its token, or the
	// NKey whose seed is in its file. Without one of them only loopback is served. Its
	// CertFile and KeyFile are the broker's own, and turn TLS on.
	Access Connection
	// Logger hears the server's warnings and errors. It may be nil.
	Logger *slog.Logger
}

// Broker is a NATS server with JetStream, inside this process.
type Broker struct {
	server *server.Server
	access Connection
	url    string
	// release frees the data folder.
	release func()
}

// StartBroker starts a broker that syncs each message to disk before it acknowledges it.
func StartBroker(config BrokerConfig) (*Broker, error) {
	options, err := config.options()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(config.Data, 0o700); err != nil {
		return nil, fmt.Errorf("%w; choose another folder with --data", err)
	}
	release, err := machine.Lock(filepath.Join(config.Data, "lock"))
	if err != nil {
		return nil, fmt.Errorf("the folder %s cannot be locked (%w); if a worker is using it, join that one with --server, or choose another --data", config.Data, err)
	}
	b, err := startServer(options, config.Logger, release)
	if err != nil {
		return nil, fmt.Errorf("starting the broker: %w; if another has the address, join it with --server, or choose another --listen", err)
	}
	b.access, b.url = config.Access, b.server.ClientURL()
	b.access.CertFile, b.access.KeyFile, b.access.CAFile, b.access.TLSFirst = "", "", "", false
	return b, nil
}

func (c BrokerConfig) options() (*server.Options, error) {
	host, portText, err := net.SplitHostPort(cmp.Or(c.Listen, DefaultListen))
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("%q is not an address such as %s", c.Listen, DefaultListen)
	}
	if c.Data == "" {
		return nil, errors.New("the broker needs a folder for its data")
	}
	if _, err := c.Access.options(); err != nil {
		return nil, err
	}
	options := &server.Options{Host: cmp.Or(host, "0.0.0.0"), Port: cmp.Or(int(port), server.RANDOM_PORT), StoreDir: c.Data, SyncAlways: true}
	switch a := c.Access; {
	case a.CredentialsFile != "":
		return nil, errors.New("a credentials file needs a nats-server with an operator; join one with --server, or use a user, token or NKey")
	case a.Password != "":
		options.Username, options.Password = a.User, a.Password
	case a.User != "" || a.Token != "":
		options.Authorization = a.User + a.Token
	case a.NKeyFile != "":
		var client nats.Options
		login, err := nats.NkeyOptionFromSeed(a.NKeyFile)
		if err != nil || login(&client) != nil {
			return nil, fmt.Errorf("%s holds no NKey seed", a.NKeyFile)
		}
		options.Nkeys = []*server.NkeyUser{{Nkey: client.Nkey}}
	case !machine.IsLoopback(host):
		return nil, fmt.Errorf("listening on %s would open the queue to the network; set NATS_USER and NATS_PASSWORD, or NATS_TOKEN, or listen on %s", c.Listen, DefaultListen)
	}
	if c.Access.CertFile != "" {
		if options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: c.Access.CertFile, KeyFile: c.Access.KeyFile}); err != nil {
			return nil, err
		}
		options.TLSHandshakeFirst = c.Access.TLSFirst
	}
	return options, nil
}

// startServer starts a server, and calls release once it has stopped or failed to start.
func startServer(options *server.Options, log *slog.Logger, release func()) (*Broker, error) {
	options.JetStream, options.NoSigs, options.DisableJetStreamBanner = true, true, true
	s, err := server.NewServer(options)
	if err != nil {
		release()
		return nil, err
	}
	logger := &serverLogger{cmp.Or(log, slog.New(slog.DiscardHandler)), make(chan error, 1)}
	s.SetLogger(logger, false, false)
	b := &Broker{server: s, release: release}
	s.Start()
	select {
	case err = <-logger.fatal:
	default:
		if !s.ReadyForConnections(time.Minute) {
			err = errors.New("it did not become ready")
		}
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// URL returns the address that reaches the broker, without any secret.
func (b *Broker) URL() string { return b.url }

// Connect returns a connection that does not leave the process.
func (b *Broker) Connect() (*nats.Conn, error) {
	options, err := b.access.options()
	if err != nil {
		return nil, err
	}
	return nats.Connect("", append(options, nats.InProcessServer(b.server))...)
}

// Close stops the broker. What it has acknowledged stays in its folder.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
	b.release()
}

// serverLogger passes on what an operator should see, and keeps the first fatal error.
type serverLogger struct {
	log   *slog.Logger
	fatal chan error
}

func (l *serverLogger) Noticef(string, ...any) {}
func (l *serverLogger) Debugf(string, ...any)  {}
func (l *serverLogger) Tracef(string, ...any)  {}

func (l *serverLogger) Warnf(format string, args ...any) {
	l.log.Warn("broker", "says", fmt.Sprintf(format, args...))
}

func (l *serverLogger) Errorf(format string, args ...any) {
	l.log.Error("broker", "says", fmt.Sprintf(format, args...))
}

func (l *serverLogger) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
		l.Errorf(format, args...)
	}
}
