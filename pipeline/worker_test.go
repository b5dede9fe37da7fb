package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/schemas"
)

func TestFailuresAreFinalAndSpareTheWorker(t *testing.T) {
	onEachBroker(t, func(s *site) {
		s.work(&counter{before: func(ctx context.Context, name string, part int) error {
			switch {
			case name == "panic-plan", name == "panic-part" && part == 5:
				panic("oops")
			case name == "bad" && part == 5:
				return schemas.Errorf(schemas.CodeBadInput, "%s", strings.Repeat("long ", 1e6)).At(schemas.Place{Track: strings.Repeat("t", 2e6)})
			case name == "plain" && part == 5:
				return errors.New("plain")
			case name == "slow":
				<-ctx.Done()
				return ctx.Err()
			}
			return nil
		}}, WorkerConfig{Memory: 256 << 20, Limits: schemas.Limits{InputBytes: 80 << 20, SpecBytes: 1 << 20}})
		for _, c := range []struct {
			spec  countSpec
			input int
			code  schemas.Code
			words string
		}{
			{countSpec{Envelope: named("panic-plan")}, 1, schemas.CodeInternal, "oops"},
			{countSpec{Envelope: named("panic-part"), Parts: 9}, 1, schemas.CodeInternal, "oops"},
			{countSpec{Envelope: named("bad"), Parts: 9}, 1, schemas.CodeBadInput, "long long"},
			{countSpec{Envelope: named("plain"), Parts: 9}, 1, schemas.CodeInternal, "plain"},
			{countSpec{Envelope: schemas.Envelope{Name: "slow", Timeout: 0.05}}, 1, schemas.CodeTimeout, "--timeout"},
			{countSpec{Envelope: schemas.Envelope{Kind: "other"}}, 1, schemas.CodeBadSpec, "make them agree"},
			{countSpec{Rows: 200_000}, 1, schemas.CodeInternal, "too large"},
			{countSpec{Padding: strings.Repeat("x", 2<<20)}, 1, schemas.CodeLimit, "--max-spec-bytes"},
		} {
			id := s.submit(c.spec, ones(c.input))
			if status := s.expectFailure(id, c.code, c.words); status.Deliveries != 1 {
				s.Errorf("%s took %d deliveries", c.words, status.Deliveries)
			}
			s.expectEmptyQueue()
			if n := s.storedParts(id); n != 0 {
				s.Errorf("%s left %d parts", c.words, n)
			}
		}
		s.expectCount(s.submit(countSpec{}, nil), 0, 1)
	})
}

func TestSizeLimits(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	s.work(new(counter), WorkerConfig{Memory: 24 << 20, Limits: schemas.Limits{InputBytes: 4 << 20}})
	s.expectFailure(s.submit(countSpec{}, ones(600_000)), schemas.CodeLimit, "--max-input-bytes")
	s.expectFailure(s.submit(countSpec{}, ones(400_000)), schemas.CodeLimit, "--memory")
	s.expectCount(s.submit(countSpec{}, ones(200_000)), 200_000, 1)
}

// peak counts how many jobs are being planned at once. It holds them until enough
// have been, and a little longer, in which any too many would show.
type peak struct {
	enough    int32
	now, most atomic.Int32
}

func (p *peak) before(ctx context.Context, _ string, part int) error {
	if part < 0 {
		now := p.now.Add(1)
		for most := p.most.Load(); now > most && !p.most.CompareAndSwap(most, now); {
			most = p.most.Load()
		}
		for p.most.Load() < p.enough && ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		time.Sleep(150 * time.Millisecond)
		p.now.Add(-1)
	}
	return nil
}

func TestSlotsAndMemoryBoundTheJobsAtOnce(t *testing.T) {
	t.Parallel()
	for want, config := range map[int32]WorkerConfig{3: {Slots: 3}, 2: {Slots: 6, Memory: 8 * 40 << 20}} {
		s := embeddedSite(t)
		var ids []string
		for range 8 {
			ids = append(ids, s.submit(countSpec{}, ones(1)))
		}
		p := peak{enough: want}
		s.work(&counter{before: p.before}, config)
		for _, id := range ids {
			s.expectCount(id, 1, 1)
		}
		if got := p.most.Load(); got != want {
			t.Errorf("%d jobs ran at once, want %d", got, want)
		}
	}
}

func TestABusyWorkerLeavesJobsToOthers(t *testing.T) {
	onEachBroker(t, func(s *site) {
		g := newGate("held", 0)
		s.work(&counter{before: g.before}, WorkerConfig{Slots: 1, AckWait: 2 * time.Second})
		held := s.submit(countSpec{Envelope: named("held")}, nil)
		s.await(g.reached)
		next := s.submit(countSpec{}, nil)
		s.work(new(counter), WorkerConfig{Name: "idle"})
		if status := s.expectCount(next, 0, 1); status.Worker != "idle" || status.Deliveries != 1 {
			s.Errorf("%+v", status)
		}
		time.Sleep(4500 * time.Millisecond) // heartbeats keep the job past its deadline
		g.open()
		if status := s.expectCount(held, 0, 1); status.Worker == "idle" || status.Deliveries != 1 {
			s.Errorf("%+v", status)
		}
	})
}

func TestPriority(t *testing.T) {
	onEachBroker(t, func(s *site) {
		for _, priority := range []string{"low", "normal", "high", "low", "", "high"} {
			s.submit(countSpec{Envelope: schemas.Envelope{Name: priority, Priority: priority}}, nil)
		}
		var mu sync.Mutex
		var order []string
		s.work(new(counter), WorkerConfig{Slots: 1, OnFinish: func(st *Status) {
			mu.Lock()
			defer mu.Unlock()
			order = append(order, st.Name)
		}})
		s.expectEmptyQueue()
		mu.Lock()
		defer mu.Unlock()
		if want := []string{"high", "high", "normal", "", "low", "low"}; !slices.Equal(order, want) {
			s.Errorf("ran %q", order)
		}
	})
}

// The huge jobs have tiny inputs, so only their plans show what they are.
func TestSmallJobsPassHugeOnes(t *testing.T) {
	onEachBroker(t, func(s *site) {
		g := newGate("huge", 0)
		s.work(&counter{before: g.before}, WorkerConfig{Slots: 3})
		var huge []string
		for range 6 {
			huge = append(huge, s.submit(countSpec{Envelope: named("huge"), Parts: 4, Share: 2}, ones(1)))
		}
		s.expectCount(s.submit(countSpec{}, nil), 0, 1)
		g.open()
		for _, id := range huge {
			s.expectCount(id, 1, 4)
		}
		s.expectEmptyQueue()
	})
}

func TestDrainFinishesAndTakesNoMore(t *testing.T) {
	onEachBroker(t, func(s *site) {
		g := newGate("held", 0)
		w := s.work(&counter{before: g.before}, WorkerConfig{})
		held := s.submit(countSpec{Envelope: named("held")}, nil)
		s.await(g.reached)
		w.Drain()
		rig.Eventually(s, "the intake to stop", func() bool { return !w.taking.Load() })
		later := s.submit(countSpec{}, nil)
		g.open()
		s.await(w.stopped)
		s.expectCount(held, 0, 1)
		if status := must(s.client.Status(s.ctx, later)); status.State != Queued {
			s.Errorf("%+v", status)
		}
	})
}

func TestAnotherWorkerResumesWhereOneStopped(t *testing.T) {
	for name, stop := range map[string]func(*testWorker){"handed back": func(w *testWorker) { w.handBack() }, "killed": (*testWorker).kill} {
		t.Run(name, func(t *testing.T) {
			onEachBroker(t, func(s *site) {
				config := WorkerConfig{AckWait: time.Second}
				if name == "handed back" {
					config = WorkerConfig{AckWait: time.Hour, MaxCrashes: 1} // it takes no deadline, and is no crash
				}
				first := s.work(&counter{before: newGate("job", 7).before}, config)
				id := s.submit(countSpec{Envelope: named("job"), Parts: 10, Share: 5, Rows: 3}, ones(300_000))
				rig.Eventually(s, "seven parts", func() bool { return s.storedParts(id) == 7 })
				stop(first)
				s.await(first.stopped)

				second := new(counter)
				s.work(second, config)
				status := s.expectCount(id, 300_000, 30)
				if made := slices.Sorted(slices.Values(second.parts("job"))); !slices.Equal(made, []int{7, 8, 9}) || status.Tables[0].Rows != 30 ||
					string(status.Report) != `{"notes":["0-5","5-10"]}` {
					s.Errorf("the second worker made %v; status %+v", made, status)
				}
			})
		})
	}
}

func TestAPausedWorkerStoresNothingTwice(t *testing.T) {
	onEachBroker(t, func(s *site) {
		g := newGate("job", 4)
		paused, link := s.workOverLink(&counter{before: g.before}, WorkerConfig{AckWait: time.Second, Name: "paused"})
		id := s.submit(countSpec{Envelope: named("job"), Parts: 10}, ones(300_000))
		rig.Eventually(s, "four parts", func() bool { return s.storedParts(id) == 4 })
		link.Stall(true)
		g.open()
		s.work(new(counter), WorkerConfig{Name: "other"})
		before := s.expectCount(id, 300_000, 10)

		link.Stall(false)
		paused.Drain()
		s.await(paused.stopped)
		after := s.expectCount(id, 300_000, 10)
		stream := must(s.q.js.Stream(s.ctx, s.q.resultStream()))
		if stored := stream.CachedInfo().State.LastSeq; after.Worker != "other" || !after.Finished.Equal(before.Finished) || stored != 11 {
			s.Errorf("%d messages were stored; status %+v", stored, after)
		}
	})
}

func TestAJobThatKillsWorkersIsSetAside(t *testing.T) {
	onEachBroker(t, func(s *site) {
		poison := s.submit(countSpec{Envelope: named("poison")}, ones(300_000))
		innocent := s.submit(countSpec{Envelope: named("innocent")}, nil)
		deaths := 0
		for settled := false; !settled; {
			// The innocent job lasts until the other has begun, unless it runs alone.
			g := newGate("poison", -1)
			w := s.work(&counter{before: func(ctx context.Context, name string, part int) error {
				if name == "innocent" && part < 0 && deaths < aloneAfter {
					<-ctx.Done()
				}
				return errors.Join(g.before(ctx, name, part), ctx.Err())
			}}, WorkerConfig{AckWait: 500 * time.Millisecond, MaxCrashes: 4})
			rig.Eventually(s, "the job to run or end", func() bool {
				select {
				case <-g.reached:
					return deaths >= aloneAfter || len(w.Info().Jobs) == 2
				default:
					settled = must(s.q.finalStatus(s.ctx, poison)) != nil
					return settled
				}
			})
			if !settled {
				w.kill()
				deaths++
			} else {
				g.open()
			}
		}
		s.expectFailure(poison, schemas.CodeCrashed, "submit retry")
		s.expectCount(innocent, 0, 1)
		if deaths != 4 {
			s.Errorf("it killed %d workers", deaths)
		}
		s.expectCount(must(s.client.Retry(s.ctx, poison)), 300_000, 1)
	})
}

func TestPassingFaultsAreRetried(t *testing.T) {
	onEachBroker(t, func(s *site) {
		s.limitResults(2 << 20)
		s.work(new(counter), WorkerConfig{retryDelay: 10 * time.Millisecond})
		spec := countSpec{Parts: 5, Rows: 100_000}
		hopeless := s.submit(spec, nil)
		if status := s.expectFailure(hopeless, schemas.CodeUnavailable, "full"); status.Deliveries <= maxFaults {
			s.Errorf("it was given up after %d deliveries", status.Deliveries)
		}
		s.expectEmptyQueue()

		id := s.submit(spec, nil)
		rig.Eventually(s, "a fault", func() bool { return s.count(s.q.stateStream(), s.q.attempts(id)) == 1 })
		s.limitResults(20 << 20)
		if status := s.expectCount(id, 0, 500_000); status.Deliveries < 2 {
			s.Errorf("%+v", status)
		}
	})
}

func TestLargeJobsAreShared(t *testing.T) {
	onEachBroker(t, func(s *site) {
		gates := []*gate{newGate("job", 0), newGate("job", 0), newGate("job", 0)}
		var kinds []*counter
		for i, g := range gates {
			kinds = append(kinds, &counter{before: g.before})
			s.work(kinds[i], WorkerConfig{})
		}
		const parts = 400
		id := s.submit(countSpec{Envelope: named("job"), Parts: parts, Share: 10, Rows: 2}, ones(300_000))
		for _, g := range gates {
			s.await(g.reached)
		}
		for _, g := range gates {
			g.open()
		}
		status := s.expectCount(id, 300_000, 2*parts)
		total := 0
		for i, kind := range kinds {
			if total += len(kind.parts("job")); len(kind.parts("job")) == 0 {
				s.Errorf("worker %d made no part", i)
			}
		}
		if total > parts*5/4 || strings.Count(string(status.Report), "-") != parts/10 {
			s.Errorf("%d parts were made; report %s", total, status.Report)
		}
	})
}

func TestTheLeaderMakesUpForADeadHelper(t *testing.T) {
	onEachBroker(t, func(s *site) {
		leaderGate, helperGate := newGate("job", 0), newGate("job", 0)
		s.work(&counter{before: leaderGate.before}, WorkerConfig{})
		id := s.submit(countSpec{Envelope: named("job"), Parts: 400, Share: 10}, nil)
		s.await(leaderGate.reached)
		helper := s.work(&counter{before: helperGate.before}, WorkerConfig{})
		s.await(helperGate.reached)
		helper.kill()
		leaderGate.open()
		if status := s.expectCount(id, 0, 400); status.Deliveries != 1 {
			s.Errorf("%+v", status)
		}
	})
}

func TestBrokerRestart(t *testing.T) {
	t.Parallel()
	for name, program := range map[string]func(testing.TB) string{"own": rig.OwnServer, "system": rig.SystemServer} {
		t.Run(name, func(t *testing.T) {
			server := rig.StartServer(t, program(t), "")
			s := newSite(t, server.URL())
			g := newGate("job", 5)
			w := s.work(&counter{before: g.before}, WorkerConfig{AckWait: time.Second, Queue: QueueConfig{MaxJobs: 50}})
			id := s.submit(countSpec{Envelope: named("job"), Parts: 10}, ones(300_000))
			var fetching sync.WaitGroup
			fetching.Go(func() { s.expectCount(id, 300_000, 10) })
			rig.Eventually(s, "five parts", func() bool { return s.storedParts(id) == 5 })
			server.Kill()
			g.open()
			fetching.Go(func() { s.expectCount(s.submit(countSpec{}, ones(400_000)), 400_000, 1) })
			server.Restart(t)
			fetching.Wait()

			// What a newer worker has set outlasts an outage.
			must(NewClient(s.ctx, s.nc, ClientConfig{Queue: QueueConfig{MaxJobs: 77}})).Close()
			w.recoverLanes(s.ctx, nil)
			if limit := must(s.q.js.Stream(s.ctx, s.q.jobStream())).CachedInfo().Config.MaxMsgs; limit != 77 {
				t.Errorf("the queue's limit is back at %d", limit)
			}

			// A broker that has lost everything gets its queue back from the worker.
			for _, stream := range s.q.streams() {
				must(0, s.q.js.DeleteStream(s.ctx, stream.Name))
			}
			s.expectCount(s.submit(countSpec{}, ones(1)), 1, 1)
		})
	}
}
