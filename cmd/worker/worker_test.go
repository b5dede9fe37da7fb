package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/pipeline"
)

// The input is 4 MB as Arrow and the result 15 MB, against a max_payload of 1 MB.
func TestEveryWayToRunGivesTheSameFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	input := writeFile(t, dir, "in.csv", posesCSV(5, 11_000, 0))
	run := func(t *testing.T, args ...string) []byte {
		output := filepath.Join(t.TempDir(), "out.arrow")
		expectWords(t, submit(t, 0, append(args, input, "--rate", "400", "-o", output)...), "5 tracks, 55,000 keys to 219,985 samples")
		return must(os.ReadFile(output))
	}
	private := run(t)
	outside := func(program func(testing.TB) string) func(*testing.T) string {
		return func(t *testing.T) string {
			_, url := startWorker(t, "NATS_URL="+rig.StartServer(t, program(t), "").URL())
			return url
		}
	}
	for name, start := range map[string]func(*testing.T) string{
		"embedded": func(t *testing.T) string { _, url := startEmbedded(t); return url },
		"outside":  outside(rig.OwnServer),
		"system":   outside(rig.SystemServer),
	} {
		t.Run(name, func(t *testing.T) {
			url := start(t)
			bad := writeFile(t, t.TempDir(), "bad.csv", []byte("track,time,qw,qx,qy,qz\na,0,1,0,0,0\na,1,0,0,0,0\n"))
			expectWords(t, submit(t, 1, bad, "--server", url), `bad.csv, line 3, track "a": the quaternion is zero`)
			if !bytes.Equal(run(t, "NATS_URL="+url), private) {
				t.Error("the file differs from that of a private run")
			}
		})
	}
}

func TestFollowingUp(t *testing.T) {
	t.Parallel()
	url := rig.StartServer(t, rig.OwnServer(t), "").URL()
	env, dir, input := "NATS_URL="+url, t.TempDir(), smallFile(t)
	id := submit(t, 0, env, input, "--rate", "200", "--detach")
	expectWords(t, submit(t, 0, env, "status", id), id, "queued", "poses.csv")
	expectWords(t, submit(t, 0, env, "cancel", id), "cancelled")
	expectWords(t, submit(t, 1, env, "fetch", id, "-o", filepath.Join(dir, "no.csv")), "cancelled", "submit retry")
	again := submit(t, 0, env, "retry", id)

	waiting := command(t, "cmd/submit", []string{env, "fetch", again, "-o", filepath.Join(dir, "out.csv"), "--report", filepath.Join(dir, "r.json")})
	watching := command(t, "cmd/submit", []string{env, "watch", "--json"})
	waiting.Expect("no worker is serving")
	startWorker(t, env)
	if waiting.Wait() != 0 || string(must(os.ReadFile(filepath.Join(dir, "out.csv")))) != submit(t, 0, input, "--rate", "200", "-q")+"\n" {
		t.Error("the fetched file differs from that of a private run")
	}
	watching.Expect(`"job":"` + again + `".*"state":"done"`)
	expectWords(t, string(must(os.ReadFile(filepath.Join(dir, "r.json")))), `"keys": 11`)
	if left := must(os.ReadDir(dir)); len(left) != 2 {
		t.Errorf("files: %v", left)
	}

	var status pipeline.Status
	must(0, json.Unmarshal([]byte(submit(t, 0, env, "status", again, "--json")), &status))
	if status.State != pipeline.Done || status.Tables[0].Rows != 42 || len(status.Tables[0].Checksums) != 1 {
		t.Errorf("%+v", status)
	}
	expectWords(t, submit(t, 0, env, "fetch", again, "--json"), `"rows":42`)
	expectWords(t, submit(t, 0, env, "watch", again), "42 rows")
	expectWords(t, submit(t, 1, env, "cancel", again), "stays done")
	expectWords(t, submit(t, 1, env, "status", "nobody", again), "no such job", "42 rows")
	if lines := strings.Split(submit(t, 0, env, "list", "--json"), "\n"); len(lines) != 2 || !strings.Contains(lines[0], id) || !json.Valid([]byte(lines[1])) {
		t.Errorf("list: %q", lines)
	}
	if out := submit(t, 0, env, "list", "--state", "done"); strings.Contains(out, id) || !strings.Contains(out, again) {
		t.Errorf("list of the done: %s", out)
	}

	submit(t, 0, env, input, "--id", "mine", "-q")
	submit(t, 0, env, input, "--id", "mine", "-q")
	expectWords(t, submit(t, 1, env, input, "--id", "mine", "--rate", "5"), "other input or settings")
	expectWords(t, submit(t, 2, env, "fetch", "../x"), "letters, digits")
	expectWords(t, submit(t, 2, env, input, "--max-rows", "5"), "give it to `worker`")
}

func TestBatchOnAServer(t *testing.T) {
	t.Parallel()
	_, url := startEmbedded(t, "--max-rows", "1000")
	in, out := t.TempDir(), t.TempDir()
	writeFile(t, in, "a.csv", posesCSV(1, 11, 0))
	writeFile(t, in, "big.csv", posesCSV(1, 1001, 0))
	writeFile(t, in, "deep/b.csv", posesCSV(2, 11, 1))
	for range 2 { // the same ids again are harmless
		expectWords(t, submit(t, 1, in, "--server", url, "--id", "night", "-o", out, "--output-format", "parquet"), "2 of 3 jobs done, 33 rows", "big.csv", "--max-rows")
	}
	if rows := readTable(must(os.ReadFile(filepath.Join(out, "deep", "b.parquet")))).Rows(); rows != 22 {
		t.Errorf("%d rows", rows)
	}
	if jobs := strings.Count(submit(t, 0, "list", "--server", url), "night-"); jobs != 3 {
		t.Errorf("%d jobs", jobs)
	}
	var ids []string
	for line := range strings.Lines(submit(t, 0, filepath.Join(in, "a.csv"), filepath.Join(in, "deep"), "--server", url, "--detach", "-q")) {
		ids = append(ids, strings.Fields(line)[0])
	}
	submit(t, 0, "fetch", ids[0], ids[1], "--server", url, "-o", out)
	must(os.Stat(filepath.Join(out, ids[1]+".csv")))
}

func TestAcceptedJobsSurviveAKill(t *testing.T) {
	t.Parallel()
	args := []string{"--listen", rig.FreeAddress(t), "--data", t.TempDir(), "--ack-wait", "1s"}
	worker, url := startWorker(t, args...)
	expectWords(t, func() string {
		p := launch(t, "--listen", "127.0.0.1:0", args[2], args[3])
		p.Wait()
		return p.Output()
	}(), "cannot be locked", "--server")
	if p := launch(t, args[0], args[1], "--data", t.TempDir()); p.Wait() != 1 {
		t.Error("two brokers took one address")
	}
	id := submit(t, 0, smallFile(t), "--server", url, "--rate", "2e6", "--detach")
	worker.Kill()
	submit(t, 3, "status", id, "--server", url)
	startWorker(t, args...)
	expectWords(t, submit(t, 0, "fetch", id, "--server", url, "--json"), `"rows":400002`)
}

func TestHealthAndMetrics(t *testing.T) {
	t.Parallel()
	server, address := rig.StartServer(t, rig.OwnServer(t), ""), rig.FreeAddress(t)
	worker, url := startWorker(t, "--server", server.URL(), "--http", address, "--log-format", "json")
	ready := func(want int) {
		t.Helper()
		rig.Eventually(t, "readiness to change", func() bool { code, _ := get("http://" + address + "/readyz"); return code == want })
		if code, _ := get("http://" + address + "/healthz"); code != 200 || (launch(t, "--probe", "--http", address).Wait() == 0) != (want == 200) {
			t.Errorf("/healthz is %d, or the probe disagrees with /readyz", code)
		}
	}
	ready(200)
	submit(t, 0, smallFile(t), "--server", url)
	submit(t, 1, smallFile(t), "--server", url, "--rate", "1e13")
	for _, line := range []string{
		`tweenmill_jobs_total{kind="resample",state="done"} 1`, `tweenmill_job_failures_total{code="limit_exceeded"} 1`, "tweenmill_queue_depth 0",
		`tweenmill_result_rows_total{kind="resample"} 22`, `tweenmill_job_latency_seconds_count{kind="resample"} 2`, "go_goroutines",
	} {
		rig.Eventually(t, line, func() bool { _, body := get("http://" + address + "/metrics"); return strings.Contains(body, line) })
	}
	server.Kill()
	ready(503)
	server.Restart(t)
	ready(200)
	for line := range strings.Lines(worker.Output()) {
		if !strings.HasPrefix(line, "submit ") && !json.Valid([]byte(line)) {
			t.Errorf("not JSON: %s", line)
		}
	}
	expectWords(t, worker.Output(), `"msg":"job done"`, `"code":"limit_exceeded"`, "lost the broker")
}

func TestUsage(t *testing.T) {
	t.Parallel()
	nowhere := "nats://" + rig.FreeAddress(t)
	for _, c := range []struct {
		args   []string
		status int
		words  string
	}{
		{[]string{"--server", nowhere, "--wait", "10ms"}, 3, "unreachable"},
		{[]string{"--server", nowhere, "--data", "x"}, 2, "one or the other"},
		{[]string{"--server", nowhere, "--slot", "2"}, 2, "did you mean --slots"},
		{[]string{"--server", nowhere, "--slots", "0"}, 2, "above 0"},
		{[]string{"--server", nowhere, "--retention", "soon"}, 2, "such as 30s"},
		{[]string{"--server", nowhere, "walk.bvh"}, 2, "submit walk.bvh"},
		{[]string{"--listen", "127.0.0.1:0", "--data", t.TempDir(), "--replicas", "3"}, 2, "join a cluster"},
		{[]string{"--listen", "0.0.0.0:0", "--data", t.TempDir()}, 1, "NATS_TOKEN"},
		{[]string{"--listen", ":0", "--data", t.TempDir()}, 1, "NATS_TOKEN"},
		{[]string{"--version"}, 0, "tweenmill worker"},
		{[]string{"--help"}, 0, "Examples:"},
	} {
		if p := launch(t, c.args...); p.Wait() != c.status || !strings.Contains(p.Output(), c.words) {
			t.Errorf("worker %v: exit status %d, output %s", c.args, p.Wait(), p.Output())
		}
	}
}
