//go:build linux

package main

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

var mutations = flag.Int("mutations", 3000, "jobs in the mutation test")

var validSpecs = []string{
	`{}`,
	`{"rate": 250, "name": "take"}`,
	`{"at": [0, 0.013, 0.5, 9], "extrapolate": "linear", "duplicates": "mean", "priority": "high"}`,
	`{"rate": 33.3, "position": {"method": "cubic-spline", "start": "clamped", "start-value": [1, 0, 2]}, "rotation": "slerp", "fill_gaps": 0.5}`,
	`{"rate": 1e3, "rotation": {"method": "catmull-rom"}, "max_step": 0.2, "part_bytes": 20000, "timeout": 600}`,
	`{"frames": 21, "position": "auto", "rotation": "squad", "lowpass": 6, "derive": ["velocity", "screw"], "time_scale": 2, "estimate_error": true}`,
	`{"reduce": [0.01, 1], "output_rotation": "euler:ZYX", "output_angles": "deg", "fill_rigid": [["auto"]], "time_offset": 3}`,
	`{"step_distance": 0.05, "motion": "sclerp", "fill_gaps": 1}`,
}

var (
	jsonValue = regexp.MustCompile(`"[^"]*"|-?[0-9][0-9.e]*`)
	oddValues = strings.Fields(`0 -1 1e308 -1e308 1e-320 1e18 9223372036854775808 0.5 3 null true [] {} [[1]] "" "*" "step" "inputs" "tracks" {"main":"x"}`)
)

// mutate damages the body, the spec's bytes, or one of the spec's values.
func mutate(rng *rand.Rand, spec string, body []byte) (string, []byte) {
	switch values := jsonValue.FindAllStringIndex(spec, -1); {
	case rng.IntN(4) > 0 || values == nil:
		return spec, arrowtest.Mutate(rng, body)
	case rng.IntN(3) == 0:
		return string(arrowtest.Mutate(rng, []byte(spec))), body
	default:
		at := values[rng.IntN(len(values))]
		return spec[:at[0]] + oddValues[rng.IntN(len(oddValues))] + spec[at[1]:], body
	}
}

// TestMutations sends damaged jobs to a worker whose memory the system caps. The full
// form is: go test ./cmd/worker -run TestMutations -v -mutations 100000
func TestMutations(t *testing.T) {
	t.Parallel()
	url := rig.StartServer(t, rig.OwnServer(t), "").URL()
	worker, _ := startWorker(t, "--server", url, "--memory", "512MiB", "--max-rows", "20000", "--log-level", "error")
	must(0, unix.Prlimit(worker.PID(), unix.RLIMIT_DATA, &unix.Rlimit{Cur: 1 << 30, Max: 1 << 30}, nil))
	nc := must(pipeline.Connect(pipeline.Connection{URL: url}))
	defer nc.Close()
	js, client := must(jetstream.New(nc)), must(pipeline.NewClient(t.Context(), nc, pipeline.ClientConfig{}))
	defer client.Close()

	var own bytes.Buffer
	must(0, readTable(posesCSV(2, 9, 0)).Encode(&own))
	bodies := [][]byte{own.Bytes(), own.Bytes()}
	for _, name := range arrowtest.Names(t, ".arrow", ".arrows", ".feather") {
		if strings.HasPrefix(name, "motion.") {
			bodies = append(bodies, arrowtest.Read(t, name))
		}
	}
	var senders errgroup.Group
	senders.SetLimit(16)
	for i := range *mutations {
		rng := rand.New(rand.NewPCG(*seed, uint64(i)))
		spec, body := mutate(rng, validSpecs[rng.IntN(len(validSpecs))], bodies[rng.IntN(len(bodies))])
		senders.Go(func() error {
			_, err := js.PublishMsg(t.Context(), &nats.Msg{
				Subject: "tweenmill.jobs.resample", Data: body, Header: nats.Header{"Tweenmill-Job": {fmt.Sprint("m", i)}, "Tweenmill-Spec": {spec}},
			})
			return err
		})
		if i%500 == 499 || i == *mutations-1 {
			must(0, senders.Wait())
			rig.Eventually(t, fmt.Sprint("the jobs up to ", i), func() bool {
				time.Sleep(20 * time.Millisecond)
				return worker.Exited() || must(client.Depth(t.Context())) == 0
			})
		}
		if worker.Exited() {
			t.Fatalf("the worker died by job %d", i)
		}
	}

	statuses, codes := must(client.List(t.Context())), map[schemas.Code]int{}
	for _, status := range statuses {
		switch {
		case status.State == pipeline.Done:
			codes["done"]++
		case status.Error == nil || status.Deliveries != 1 || status.Error.Code == schemas.CodeInternal:
			t.Errorf("%+v: %v", status, status.Error)
		default:
			codes[status.Error.Code]++
		}
	}
	if len(statuses) != *mutations || codes["done"] < *mutations/20 || codes[schemas.CodeBadInput] < *mutations/20 {
		t.Errorf("%d statuses, which should be of many kinds", len(statuses))
	}
	expectWords(t, submit(t, 0, smallFile(t), "--server", url), "22 keys to 22 samples")
	peak := regexp.MustCompile(`VmHWM:\s*(.*)`).FindSubmatch(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", worker.PID()))))
	t.Logf("outcomes: %v; the worker's peak memory: %s", codes, peak[1])
}
