//go:build unix

package main

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/tweenmill/tweenmill/internal/jobs"
	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

var (
	faultJobs = flag.Int("jobs", 100, "jobs in each fault test")
	seed      = flag.Uint64("seed", 1, "seed of the fault and mutation tests")
)

// faultJob returns job i. Most are small; some have inputs in the Object Store or many
// parts, a few are large enough to be shared, and a few are bad.
func faultJob(i int) pipeline.Job {
	rng := rand.New(rand.NewPCG(*seed, uint64(i)))
	tracks, keys, rate := 1+rng.IntN(4), 5+rng.IntN(200), 50+1000*rng.Float64()
	switch {
	case i%200 == 30:
		tracks, keys, rate = 12, 101, 80_000
	case i%20 == 7:
		tracks, keys, rate = 4, 6000, 100
	case i%10 == 3:
		keys, rate = 101, 20_000
	case i%50 == 11:
		rate = 1e13
	}
	return pipeline.Job{
		ID: fmt.Sprint("job", i), Kind: "resample", Spec: schemas.Resample{Rate: rate},
		Inputs: map[string]schemas.Table{schemas.MainTable: readTable(posesCSV(tracks, keys, rng.Float64()))},
	}
}

// verdict is what must not depend on faults. Fetch has checked the bytes against the checksums.
func verdict(status *pipeline.Status) any {
	return []any{status.State, status.Tables, string(status.Report), status.Error}
}

func runJob(ctx context.Context, client *pipeline.Client, job pipeline.Job) (*pipeline.Status, error) {
	id, err := client.Submit(ctx, job)
	if err != nil {
		return nil, fmt.Errorf("submitting %s: %w", job.ID, err)
	}
	status, err := client.Fetch(ctx, id, func(pipeline.Part) error { return nil })
	if status == nil {
		return nil, fmt.Errorf("fetching %s: %w", job.ID, err)
	}
	return status, nil
}

var quietRun = sync.OnceValue(func() (verdicts []any) {
	client := must(pipeline.StartPrivate(context.Background(), pipeline.WorkerConfig{Kinds: jobs.ForWorker()}))
	defer client.Close()
	for i := range *faultJobs {
		verdicts = append(verdicts, verdict(must(runJob(context.Background(), client, faultJob(i)))))
	}
	return verdicts
})

// farm is three workers and a client, each with links of its own to the brokers.
type farm struct {
	t       *testing.T
	args    [3][]string
	workers [3]*rig.Process
	links   []*rig.Link
	// killBroker kills and restarts the broker, or a cluster's leader.
	killBroker func(*rand.Rand)
}

func (f *farm) linkTo(addresses []string) string {
	var urls []string
	for _, address := range addresses {
		f.links = append(f.links, rig.NewLink(f.t, address, 2*time.Millisecond)) // so that jobs last long enough to be hit
		urls = append(urls, f.links[len(f.links)-1].URL())
	}
	return strings.Join(urls, ",")
}

func (f *farm) start(addresses []string, flags ...string) {
	for i := range f.workers {
		if f.args[i] == nil {
			f.args[i] = []string{"--server", f.linkTo(addresses)}
		}
		f.args[i] = append(append(f.args[i], "--ack-wait", "1s"), flags...)
		f.workers[i], _ = startWorker(f.t, f.args[i]...)
	}
}

func (f *farm) restart(i int) {
	f.workers[i].Kill()
	f.workers[i] = launch(f.t, f.args[i]...)
}

// strike causes one fault, and names its kind. Every round of eight has all kinds.
func (f *farm) strike(rng *rand.Rand, turn int) string {
	switch i := 1 + rng.IntN(2); turn % 8 {
	case 0, 3, 6:
		f.restart(i)
		return "worker kills"
	case 1:
		paused := f.workers[i]
		paused.Signal(syscall.SIGSTOP)
		time.AfterFunc(1500*time.Millisecond, func() { paused.Signal(syscall.SIGCONT) })
		return "pauses"
	case 4:
		f.killBroker(rng)
		return "broker kills"
	}
	for _, link := range f.links {
		if rng.IntN(2) == 0 {
			link.Cut()
		}
	}
	return "cuts"
}

func (f *farm) run(addresses []string) {
	t, want := f.t, quietRun()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute+time.Duration(*faultJobs)*time.Second/2)
	defer cancel()
	nc := must(pipeline.Connect(pipeline.Connection{URL: f.linkTo(addresses)}))
	defer nc.Close()
	client := must(pipeline.NewClient(ctx, nc, pipeline.ClientConfig{}))
	defer client.Close()

	// A burst of jobs starts just before each fault, so that it strikes work under way.
	const burst = 6
	var pool errgroup.Group
	var messages, redelivered, inFlight atomic.Int64
	rng, faults := rand.New(rand.NewPCG(*seed, 0)), map[string]int{}
	for i := range want {
		job := faultJob(i)
		inFlight.Add(1)
		pool.Go(func() error {
			defer inFlight.Add(-1)
			status, err := runJob(ctx, client, job)
			if err != nil {
				return err
			}
			if !reflect.DeepEqual(verdict(status), want[i]) {
				return fmt.Errorf("job %d differs from the quiet run: %+v", i, status.Brief())
			}
			if messages.Add(1); status.State == pipeline.Done {
				messages.Add(int64(status.Tables[0].Parts))
			}
			if status.Deliveries > 1 {
				redelivered.Add(1)
			}
			return nil
		})
		if i%burst == burst-1 {
			time.Sleep(time.Duration(10+rng.IntN(40)) * time.Millisecond)
			faults[f.strike(rng, i/burst)]++
			for time.Sleep(100 * time.Millisecond); inFlight.Load() > 4*burst; {
				time.Sleep(10 * time.Millisecond)
			}
		}
	}
	if err := pool.Wait(); err != nil {
		t.Fatal(err)
	}
	rig.Eventually(t, "an empty queue", func() bool { return must(client.Depth(ctx)) == 0 })

	// The results are read again, as a broker's death could have undone what was seen.
	pool.SetLimit(16)
	for i := range want {
		pool.Go(func() error {
			if status, err := client.Fetch(ctx, fmt.Sprint("job", i), func(pipeline.Part) error { return nil }); status == nil || !reflect.DeepEqual(verdict(status), want[i]) {
				t.Errorf("job %d has changed: %v", i, err)
			}
			return nil
		})
	}
	must(0, pool.Wait())
	state := must(must(jetstream.New(nc)).Stream(ctx, "tweenmill_results")).CachedInfo().State
	if n := uint64(messages.Load()); state.LastSeq != n || state.Msgs != n {
		t.Errorf("the results have %d parts and statuses, but the stream has taken %d and holds %d", n, state.LastSeq, state.Msgs)
	}
	t.Logf("%d jobs, %d of them delivered more than once; %d messages; faults: %v", len(want), redelivered.Load(), messages.Load(), faults)
}

// TestFaults runs jobs while processes are killed and paused and links cut. The full
// form is: go test ./cmd/worker -run TestFaults -v -jobs 1000 -timeout 30m
func TestFaults(t *testing.T) {
	if testing.Short() {
		t.Skip("takes several seconds, in processes that the race detector does not see")
	}
	t.Run("embedded", func(t *testing.T) {
		f, addresses := &farm{t: t}, []string{rig.FreeAddress(t)}
		f.args[0] = []string{"--listen", addresses[0], "--data", t.TempDir()}
		f.killBroker = func(*rand.Rand) {
			f.restart(0)
			f.workers[0].Expect("worker ready")
		}
		f.start(addresses)
		f.run(addresses)
	})
	t.Run("system", func(t *testing.T) {
		server := rig.StartServer(t, rig.SystemServer(t), "")
		f := &farm{t: t, killBroker: func(*rand.Rand) { server.Restart(t) }}
		f.start([]string{server.Address})
		f.run([]string{server.Address})
	})
	t.Run("cluster", func(t *testing.T) {
		servers := rig.StartCluster(t, rig.OwnServer(t))
		var addresses []string
		for _, server := range servers {
			addresses = append(addresses, server.Address)
		}
		nc := must(pipeline.Connect(pipeline.Connection{URL: strings.Join(addresses, ",")}))
		defer nc.Close()
		f := &farm{t: t, killBroker: func(rng *rand.Rand) {
			leader := -1
			name := []string{"tweenmill_jobs", "tweenmill_results"}[rng.IntN(2)]
			rig.Eventually(t, "a leader of "+name, func() bool {
				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				if stream, err := must(jetstream.New(nc)).Stream(ctx, name); err == nil && stream.CachedInfo().Config.Replicas == 3 {
					leader = slices.Index([]string{"node0", "node1", "node2"}, stream.CachedInfo().Cluster.Leader)
				}
				return leader >= 0
			})
			servers[leader].Restart(t)
		}}
		f.start(addresses, "--replicas", "3")
		f.run(addresses)
	})
}
