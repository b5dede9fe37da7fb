package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// OwnServer returns a nats-server program of the version that the worker embeds.
func OwnServer(t testing.TB) string { return Build(t, "internal/rig/natsd") }

// SystemServer returns the system's nats-server, or skips the test.
func SystemServer(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"nats-server", "/usr/sbin/nats-server"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("needs a nats-server on the PATH, such as Debian's package")
	return ""
}

// Server is a NATS server with JetStream in a process of its own.
type Server struct {
	*Process
	Address         string
	program, config string
}

// StartServer starts a program from OwnServer or SystemServer, with more lines for
// its configuration file.
func StartServer(t testing.TB, program, config string) *Server {
	t.Helper()
	dir := t.TempDir()
	s := &Server{Address: FreeAddress(t), program: program, config: filepath.Join(dir, "nats.conf")}
	config = fmt.Sprintf("listen: %q\njetstream { store_dir: %q }\n%s\n", s.Address, filepath.ToSlash(dir), config)
	if err := os.WriteFile(s.config, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Restart(t)
	return s
}

// URL returns the server's URL.
func (s *Server) URL() string { return "nats://" + s.Address }

// Restart kills the server if it is running, and starts it on the same data.
func (s *Server) Restart(t testing.TB) {
	t.Helper()
	if s.Process != nil {
		s.Kill()
	}
	s.Process = Start(t, s.program, "-c", s.config)
	s.Expect("Server is ready")
}

// StartCluster starts three servers that replicate between them.
func StartCluster(t testing.TB, program string) []*Server {
	t.Helper()
	routes := []string{FreeAddress(t), FreeAddress(t), FreeAddress(t)}
	var servers []*Server
	for i, route := range routes {
		servers = append(servers, StartServer(t, program, fmt.Sprintf(
			"server_name: node%d\ncluster { name: rig, listen: %q, routes: [\"nats://%s\", \"nats://%s\"], no_advertise: true }",
			i, route, routes[(i+1)%3], routes[(i+2)%3])))
	}
	return servers
}
