package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/tweenmill/tweenmill/pipeline"
)

// Connection is the flags that say which queue to use and how to log in.
type Connection struct {
	given   pipeline.Connection
	context string
	prefix  string
}

// setting is one value of a connection, with its flag, its variable, and its key in a
// context file of the nats command.
type setting struct {
	value              *string
	flag, env, key     string
	usage              string
	isLogin, holdsPath bool
}

func settings(c *pipeline.Connection) []setting {
	return []setting{
		{&c.URL, "server", "NATS_URL", "url", "", false, false},
		{&c.User, "user", "NATS_USER", "user", "log in as `NAME`", true, false},
		{&c.Password, "password", "NATS_PASSWORD", "password", "the user's `PASSWORD`; other users of the machine can see a flag, so prefer the variable", false, false},
		{&c.Token, "token", "NATS_TOKEN", "token", "log in with a `TOKEN`", true, false},
		{&c.NKeyFile, "nkey", "NATS_NKEY", "nkey", "log in with the NKey seed in `FILE`", true, true},
		{&c.CredentialsFile, "creds", "NATS_CREDS", "creds", "log in with a credentials `FILE`", true, true},
		{&c.CertFile, "tlscert", "NATS_CERT", "cert", "the TLS certificate `FILE` to present", false, true},
		{&c.KeyFile, "tlskey", "NATS_KEY", "key", "its private key `FILE`", false, true},
		{&c.CAFile, "tlsca", "NATS_CA", "ca", "trust the certificate authorities in `FILE`", false, true},
	}
}

// AddConnection defines --server in one group, and the rest in a group of their own.
func AddConnection(flags *Flags, main *pflag.FlagSet, serverUsage string) *Connection {
	c := new(Connection)
	rest := flags.Group("Logging in to the broker…")
	for _, s := range settings(&c.given) {
		if s.flag == "server" {
			main.StringVarP(s.value, s.flag, "s", "", serverUsage)
		} else {
			rest.StringVar(s.value, s.flag, "", s.usage+" (or "+s.env+")")
		}
	}
	rest.BoolVar(&c.given.TLSFirst, "tlsfirst", false, "start TLS before the server's greeting (or NATS_TLSFIRST)")
	rest.StringVar(&c.context, "context", "", "take unset values from the nats command's context `NAME` (or NATS_CONTEXT)")
	rest.StringVar(&c.prefix, "prefix", "", "the queue's `NAME`, the first token of its subjects (or TWEENMILL_PREFIX; default "+pipeline.DefaultPrefix+")")
	return c
}

// Prefix returns the queue's prefix, or "" for the default.
func (c *Connection) Prefix() string { return cmp.Or(c.prefix, os.Getenv("TWEENMILL_PREFIX")) }

// Resolve takes each value from its flag, or else its variable, or else the context.
// The first of those three to name a way of logging in is the only one asked for that.
func (c *Connection) Resolve() (pipeline.Connection, error) {
	saved, err := readContext(cmp.Or(c.context, os.Getenv("NATS_CONTEXT")))
	if err != nil {
		return pipeline.Connection{}, err
	}
	resolved := c.given
	for _, source := range []func(setting) string{
		func(s setting) string { return os.Getenv(s.env) },
		func(s setting) string {
			text, _ := saved[s.key].(string)
			if rest, inHome := strings.CutPrefix(text, "~/"); inHome && s.holdsPath {
				home, _ := os.UserHomeDir() // without one, the file is reported as missing
				return filepath.Join(home, rest)
			}
			return text
		},
	} {
		hasLogin := resolved.User+resolved.Token+resolved.NKeyFile+resolved.CredentialsFile != ""
		for _, s := range settings(&resolved) {
			if *s.value == "" && (!hasLogin || !s.isLogin && (s.flag != "password" || resolved.User != "")) {
				*s.value = source(s)
			}
		}
	}
	fromEnv, _ := strconv.ParseBool(os.Getenv("NATS_TLSFIRST")) // unset is false
	resolved.TLSFirst = resolved.TLSFirst || fromEnv || saved["tls_first"] == true
	return resolved, nil
}

func readContext(name string) (map[string]any, error) {
	if name == "" {
		return nil, nil
	}
	home, _ := os.UserHomeDir() // without one, the file is reported as missing
	path := filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "nats", "context", name+".json")
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, Usagef("the NATS context %q: %w; `nats context ls` lists them", name, err)
	}
	var saved map[string]any
	if json.Unmarshal(data, &saved) != nil {
		return nil, fmt.Errorf("%s is not a JSON object; mend it with `nats context edit`", path) // the parser's error could quote a secret
	}
	return saved, nil
}
