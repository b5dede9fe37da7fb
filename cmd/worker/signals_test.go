//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/tweenmill/tweenmill/internal/rig"
)

func TestSignals(t *testing.T) {
	t.Parallel()
	env, input := "NATS_URL="+rig.StartServer(t, rig.OwnServer(t), "").URL(), smallFile(t)
	// The result is some 30 MB, and there is room for less: the job cannot finish yet.
	worker, _ := startWorker(t, env, "--max-result-bytes", "8MB")
	dir := t.TempDir()
	client := command(t, "cmd/submit", []string{env, input, "--rate", "2e6", "--id", "long", "-o", filepath.Join(dir, "out.arrow")})
	worker.Expect("will be tried again")
	client.Signal(os.Interrupt)
	if client.Wait() != 130 || len(must(os.ReadDir(dir))) != 0 {
		t.Errorf("an interrupted submit ended with %d, and left %v", client.Wait(), must(os.ReadDir(dir)))
	}
	expectWords(t, client.Output(), "stays on the server as job long")
	if worker.Signal(syscall.SIGTERM); worker.Wait() != 0 {
		t.Errorf("exit status %d", worker.Wait())
	}

	worker, _ = startWorker(t, env, "--max-result-bytes", "1GB")
	worker.Expect("job resumed")
	if worker.Signal(syscall.SIGTERM); worker.Wait() != 0 {
		t.Errorf("exit status %d", worker.Wait())
	}
	expectWords(t, submit(t, 0, env, "status", "long"), "done", "400,002 rows")

	// With the broker paused, a job cannot finish however long the drain waits.
	server := rig.StartServer(t, rig.OwnServer(t), "")
	env = "NATS_URL=" + server.URL()
	worker, _ = startWorker(t, env, "--max-result-bytes", "4GB")
	id := submit(t, 0, env, input, "--rate", "2e9", "--detach")
	rig.Eventually(t, "the job to start", func() bool { return strings.Contains(submit(t, 0, env, "status", id), "running") })
	server.Signal(syscall.SIGSTOP)
	worker.Signal(syscall.SIGTERM)
	worker.Expect("draining")
	worker.Signal(syscall.SIGTERM)
	worker.Expect("handing jobs back")
	if server.Signal(syscall.SIGCONT); worker.Wait() != 0 {
		t.Errorf("exit status %d", worker.Wait())
	}
	expectWords(t, worker.Output(), "job handed back")
	expectWords(t, submit(t, 0, env, "status", id), "queued")
}
