package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/schemas"
)

func privateSite(t *testing.T, kind Kind) *site {
	client := must(StartPrivate(t.Context(), WorkerConfig{Kinds: []Kind{kind}, Slots: 4}))
	t.Cleanup(client.Close)
	return &site{T: t, ctx: t.Context(), client: client, q: client.q}
}

// Inputs, results, the spec and the status are each several times max_payload.
func roundTrips(s *site) {
	s.expectCount(s.submit(countSpec{}, ones(3)), 3, 1)

	inputs := ones(1_200_000)
	inputs["more"] = numbers(5)
	padding := strings.Repeat("é", 700_000)
	status := s.expectCount(s.submit(countSpec{Parts: 12, Rows: 100_000, Share: 5, Extra: 2, Padding: padding}, inputs), 1_200_005, 1_400_000)
	if want := fmt.Sprintf(`{"notes":["0-5%[1]s","5-10%[1]s","10-14%[1]s"]}`, padding); string(status.Report) != want {
		s.Errorf("the report is %.60s, of %d bytes", status.Report, len(status.Report))
	}
	if main, extra := status.Tables[0], status.Tables[1]; main.Rows != 1_200_000 || len(main.Checksums) != 12 || extra.Name != "extra" || extra.Bytes < 1_600_000 {
		s.Errorf("tables: %+v", status.Brief().Tables)
	}
	s.expectEmptyQueue()
	if n := s.storedObjects(); n != 0 {
		s.Errorf("%d subjects of inputs are left", n)
	}
}

func TestRoundTrips(t *testing.T) {
	t.Run("private", func(t *testing.T) { roundTrips(privateSite(t, new(counter))) })
	onEachBroker(t, func(s *site) {
		s.work(new(counter), WorkerConfig{})
		roundTrips(s)
	})
}

func TestSmallMaxPayload(t *testing.T) {
	t.Parallel()
	s := newSite(t, rig.StartServer(t, rig.OwnServer(t), "max_payload: 32KB").URL())
	s.work(new(counter), WorkerConfig{})
	s.expectCount(s.submit(countSpec{Parts: 30, Rows: 1000, Padding: strings.Repeat("x", 50_000)}, ones(50_000)), 50_000, 30_000)
}

func TestPrivateLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	s := privateSite(t, new(counter))
	result := must(s.client.Run(s.ctx, Job{Kind: "count", Spec: countSpec{Parts: 3, Rows: 2}, Inputs: ones(500_000)}))
	if rows := result.Tables[schemas.MainTable].Rows(); rows != 6 {
		t.Errorf("%d rows", rows)
	}
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("a kill now would leave %v", left)
	}
	if n := s.count(s.q.resultStream(), ">") + s.count(s.q.stateStream(), ">"); n != 0 {
		t.Errorf("%d messages are still in memory", n)
	}
}

func TestPrivateWorkerKeepsToTheReadersPace(t *testing.T) {
	t.Parallel()
	g := newGate("slow", -1)
	kind := &counter{before: g.before}
	s := privateSite(t, kind)
	id := s.submit(countSpec{Envelope: named("slow"), Parts: 1000}, nil)
	go func() {
		defer g.open()
		for reading := false; !reading && sleep(s.ctx, time.Millisecond) == nil; {
			s.q.pace.mu.Lock()
			_, reading = s.q.pace.read[id]
			s.q.pace.mu.Unlock()
		}
	}()
	must(s.client.Fetch(s.ctx, id, func(p Part) error {
		if p.Index == 0 {
			time.Sleep(300 * time.Millisecond)
			if n := len(kind.parts("slow")); n > 500 {
				t.Errorf("%d parts were made while the first was being read", n)
			}
		}
		return nil
	}))

	// Jobs that nobody reads yet must not block the one that is read.
	var ids []string
	for range 8 {
		ids = append(ids, s.submit(countSpec{Parts: 100}, nil))
	}
	for _, id := range slices.Backward(ids) {
		s.expectCount(id, 0, 100)
	}
}

func TestOwnIDs(t *testing.T) {
	onEachBroker(t, func(s *site) {
		job := Job{ID: "take-1", Kind: "count", Spec: countSpec{Envelope: named("job")}, Inputs: ones(300_000)}
		other := job
		other.Inputs = ones(300_001)
		resubmit := func() {
			must(s.client.Submit(s.ctx, job))
			_, err := s.client.Submit(s.ctx, other)
			expectCode(s.T, err, schemas.CodeIDConflict, "take-1")
		}
		resubmit()
		resubmit()
		if depth, objects := must(s.client.Depth(s.ctx)), s.storedObjects(); depth != 1 || objects != 2 {
			s.Errorf("%d jobs and %d subjects of inputs; want one job, with its chunks and their description", depth, objects)
		}
		kind := new(counter)
		s.work(kind, WorkerConfig{})
		s.expectCount(job.ID, 300_000, 1)
		resubmit()
		s.expectEmptyQueue()
		s.expectCount(job.ID, 300_000, 1)
		if made := kind.parts("job"); len(made) != 1 || s.storedObjects() != 0 {
			s.Errorf("made %v, and %d subjects of inputs are left", made, s.storedObjects())
		}

		for _, name := range []string{"one", "another"} { // a label is no content, however long the spec
			must(s.client.Submit(s.ctx, Job{ID: "long", Kind: "count", Spec: countSpec{Envelope: named(name), Padding: strings.Repeat("x", 50_000)}}))
		}

		// Racing senders may queue a job twice, and it still has one result.
		job.ID = "take-2"
		var senders sync.WaitGroup
		for range 4 {
			senders.Go(func() { must(s.client.Submit(s.ctx, job)) })
		}
		senders.Wait()
		s.expectEmptyQueue()
		s.expectCount(job.ID, 300_000, 1)

		for _, id := range []string{"a.b", "*", ">", "a b", "../x", "a\r\nX: y", "é", strings.Repeat("a", 129)} {
			_, err := s.client.Submit(s.ctx, Job{ID: id, Kind: "count"})
			expectCode(s.T, err, schemas.CodeBadSpec, "letters, digits")
			_, err = s.client.Status(s.ctx, id)
			expectCode(s.T, err, schemas.CodeBadSpec, "letters, digits")
		}
		name := "a\r\nTweenmill-Job: x \"ü\" > *"
		if status := s.expectCount(s.submit(countSpec{Envelope: named(name)}, nil), 0, 1); status.Name != name {
			s.Errorf("the name came back as %q", status.Name)
		}
	})
}

func TestFullQueueRefusesAndKeeps(t *testing.T) {
	onEachBroker(t, func(s *site) {
		must(NewClient(s.ctx, s.nc, ClientConfig{Queue: QueueConfig{MaxJobs: 2, MaxUploadBytes: 6 << 20}})).Close()
		first, second := s.submit(countSpec{}, ones(1)), s.submit(countSpec{}, ones(300_000))
		third := Job{ID: "third", Kind: "count", Inputs: ones(200_000)}
		if _, err := s.client.Submit(s.ctx, third); !errors.Is(err, ErrFull) || !strings.Contains(err.Error(), "--max-queued") {
			s.Fatal(err)
		}
		if _, err := s.client.Submit(s.ctx, Job{Kind: "count", Inputs: ones(600_000)}); !errors.Is(err, ErrFull) || !strings.Contains(err.Error(), "--max-upload-bytes") {
			s.Fatal(err)
		}
		if _, err := s.client.Status(s.ctx, third.ID); !errors.Is(err, ErrUnknownJob) || s.storedObjects() != 2 {
			s.Fatalf("a refused job left something behind: %v, %d subjects of inputs", err, s.storedObjects())
		}
		s.work(new(counter), WorkerConfig{})
		s.expectCount(first, 1, 1)
		s.expectCount(second, 300_000, 1)
		s.expectEmptyQueue()
		s.expectCount(must(s.client.Submit(s.ctx, third)), 200_000, 1)
	})
}

func TestFetchChecksTheResult(t *testing.T) {
	onEachBroker(t, func(s *site) {
		s.work(new(counter), WorkerConfig{})
		for name, replace := range map[string]func(*nats.Msg) bool{
			"missing": func(*nats.Msg) bool { return false },
			"flipped": func(m *nats.Msg) bool { m.Data[len(m.Data)-9] ^= 1; return true },
			"forged": func(m *nats.Msg) bool {
				m.Data[len(m.Data)-9] ^= 1
				m.Header.Set(headerChecksum, checksum(m.Data))
				return true
			},
		} {
			id := s.submit(countSpec{Parts: 3}, nil)
			s.expectCount(id, 0, 3)
			part := must(s.q.get(s.ctx, s.q.resultStream(), lookup{LastFor: s.q.part(id, "main", 1)}))
			must(0, s.q.remove(s.ctx, s.q.resultStream(), part.Sequence))
			if msg := (&nats.Msg{Subject: part.Subject, Header: part.Header, Data: part.Data}); replace(msg) {
				must(s.q.put(s.ctx, msg))
			}
			if _, err := s.client.Fetch(s.ctx, id, func(Part) error { return nil }); !errors.Is(err, ErrDamagedResult) {
				s.Errorf("a %s part: %v", name, err)
			}
		}
		if _, err := s.client.Fetch(s.ctx, "nobody", nil); !errors.Is(err, ErrUnknownJob) {
			s.Errorf("an unknown id: %v", err)
		}
	})
}

func TestStatusListAndWatch(t *testing.T) {
	onEachBroker(t, func(s *site) {
		if jobs := must(s.client.List(s.ctx)); len(jobs) != 0 {
			s.Errorf("a new queue lists %v", jobs)
		}
		g := newGate("held", 1)
		s.work(&counter{before: g.before}, WorkerConfig{Slots: 1, Name: "w1"})
		const many = replayBatch + 6
		for range many {
			s.expectCount(s.submit(countSpec{}, nil), 0, 1)
		}
		failed := must(s.client.Submit(s.ctx, Job{Kind: "cuont"}))
		s.expectFailure(failed, schemas.CodeUnknownKind, `did you mean "count"`)
		running := s.submit(countSpec{Envelope: named("held"), Parts: 2}, nil)
		s.await(g.reached)
		queued := s.submit(countSpec{Envelope: named("next")}, nil)

		ended, watching := make(chan string, 2), make(chan error)
		ctx, stop := context.WithCancel(s.ctx)
		consumers := func() int { return must(s.q.state(s.ctx, s.q.resultStream())).Consumers }
		idle := consumers()
		go func() { watching <- s.client.Watch(ctx, func(st *Status) error { ended <- st.Job; return nil }) }()
		rig.Eventually(s, "the watch to begin", func() bool { return consumers() > idle })

		rig.Eventually(s, "half of the job", func() bool { return must(s.client.Status(s.ctx, running)).Progress == 0.5 })
		var jobs []*Status
		var one *Status
		rig.Eventually(s, "the worker to answer in time", func() bool {
			jobs, one = must(s.client.List(s.ctx)), must(s.client.Status(s.ctx, running))
			return jobs[many+1].State != Queued && one.State != Queued
		})
		alone := []*Status{must(s.client.Status(s.ctx, failed)), one, must(s.client.Status(s.ctx, queued))}
		for i, want := range []Status{{Job: failed, State: Failed, Worker: "w1"}, {Job: running, State: Running, Name: "held", Worker: "w1"}, {Job: queued, State: Queued, Name: "next"}} {
			for _, got := range []*Status{jobs[many+i], alone[i]} {
				if got.Job != want.Job || got.State != want.State || got.Name != want.Name || got.Worker != want.Worker {
					s.Errorf("got %+v, want %+v", got, want)
				}
			}
		}
		g.open()
		if first, second := <-ended, <-ended; first != running || second != queued {
			s.Errorf("watched %s and %s", first, second)
		}
		stop()
		if err := <-watching; !errors.Is(err, context.Canceled) {
			s.Error(err)
		}
	})
}

func TestCancelAndRetry(t *testing.T) {
	onEachBroker(t, func(s *site) {
		waiting := s.submit(countSpec{}, ones(300_000))
		if status := must(s.client.Cancel(s.ctx, waiting)); status.State != Cancelled {
			s.Fatal(status)
		}
		s.expectEmptyQueue()

		g := newGate("held", 3)
		w := s.work(&counter{before: g.before}, WorkerConfig{})
		running := s.submit(countSpec{Envelope: named("held"), Parts: 9}, ones(2))
		rig.Eventually(s, "three parts", func() bool { return s.storedParts(running) == 3 })
		if _, err := s.client.Retry(s.ctx, running); err == nil {
			s.Error("a running job was retried")
		}
		must(s.client.Cancel(s.ctx, running))
		s.expectFailure(running, schemas.CodeCancelled, "submit retry")
		rig.Eventually(s, "the worker to stop computing", func() bool { return len(w.Info().Jobs) == 0 })
		if n := s.storedParts(running); n != 0 {
			s.Errorf("%d parts are left", n)
		}

		g.open()
		s.expectCount(must(s.client.Retry(s.ctx, running)), 2, 9)
		for range 2 { // the first retry must not use the input up
			s.expectCount(must(s.client.Retry(s.ctx, waiting)), 300_000, 1)
		}
		done := s.submit(countSpec{}, nil)
		s.expectCount(done, 0, 1)
		if status := must(s.client.Cancel(s.ctx, done)); status.State != Done {
			s.Errorf("a finished job became %s", status.State)
		}
		s.expectCount(done, 0, 1)
		if _, err := s.client.Cancel(s.ctx, "nobody"); !errors.Is(err, ErrUnknownJob) {
			s.Error(err)
		}
	})
}

func TestRetentionSparesQueuedJobs(t *testing.T) {
	onEachBroker(t, func(s *site) {
		w := s.work(new(counter), WorkerConfig{Queue: QueueConfig{Retention: time.Second}})
		done := s.submit(countSpec{}, nil)
		s.expectEmptyQueue()
		w.handBack()
		s.await(w.stopped)
		queued := s.submit(countSpec{}, ones(300_000))
		rig.Eventually(s, "the result and the tickets to expire", func() bool {
			return s.count(s.q.resultStream(), ">")+s.count(s.q.stateStream(), ">") == 0
		})
		if _, err := s.client.Status(s.ctx, done); !errors.Is(err, ErrUnknownJob) {
			s.Error(err)
		}
		if status := must(s.client.Status(s.ctx, queued)); status.State != Queued {
			s.Error(status)
		}
		s.work(new(counter), WorkerConfig{Queue: QueueConfig{Retention: time.Hour}})
		s.expectCount(queued, 300_000, 1)
	})
}

func TestClientGivesUpOnAnAbsentBroker(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.OwnServer(t), "")
	s := newSite(t, server.URL())
	client := must(NewClient(s.ctx, s.nc, ClientConfig{Patience: 200 * time.Millisecond}))
	defer client.Close()
	server.Kill()
	if _, err := client.Submit(s.ctx, Job{Kind: "count"}); !errors.Is(err, ErrUnreachable) {
		t.Error(err)
	}
}
