package pipeline

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tweenmill/tweenmill/internal/rig"
	"github.com/tweenmill/tweenmill/schemas"
)

func (s *site) limitResults(bytes int64) {
	must(NewClient(s.ctx, s.nc, ClientConfig{Queue: QueueConfig{MaxResultBytes: bytes}})).Close()
}

// The waits between tries add up to many deadlines, as they do with the defaults.
func TestAJobBetweenTriesIsNotTakenForStranded(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	s.limitResults(100_000)
	s.work(new(counter), WorkerConfig{AckWait: minAckWait, MaxCrashes: 1000, retryDelay: 10 * time.Millisecond})
	spec := countSpec{Rows: 20_000}
	for _, id := range []string{s.submit(spec, nil), s.submit(spec, nil)} {
		s.expectFailure(id, schemas.CodeUnavailable, "full")
	}
}

func TestAJobWhoseReportCannotBeStoredEnds(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	s.limitResults(20_000)
	s.work(new(counter), WorkerConfig{retryDelay: time.Millisecond})
	s.expectFailure(s.submit(countSpec{Padding: strings.Repeat("x", 25_000)}, nil), schemas.CodeUnavailable, "full")
	s.expectEmptyQueue()
}

// A broker that is out of storage cannot keep the count of faults either.
func TestAJobEndsThoughItsFaultsCannotBeRecorded(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	s.limitResults(100_000)
	id := s.submit(countSpec{Rows: 20_000}, nil)
	config := must(s.q.js.Stream(s.ctx, s.q.stateStream())).CachedInfo().Config
	config.MaxMsgs = 1
	must(s.q.js.UpdateStream(s.ctx, config))
	s.work(new(counter), WorkerConfig{retryDelay: time.Millisecond})
	s.expectFailure(id, schemas.CodeUnavailable, "full")
}

func TestWaitingForMemoryIsNotRunTime(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	g := newGate("held", 0)
	w := s.work(&counter{before: g.before}, WorkerConfig{Memory: 24 << 20})
	s.submit(countSpec{Envelope: named("held")}, nil)
	s.await(g.reached)
	const timeout = 3 * time.Second
	id := s.submit(countSpec{Envelope: schemas.Envelope{Timeout: timeout.Seconds()}}, nil)
	rig.Eventually(s, "the second job to be taken", func() bool { return len(w.Info().Jobs) == 2 })
	time.Sleep(timeout + pollEvery)
	g.open()
	s.expectCount(id, 0, 1)
}

func TestSharesAreForgottenWithTheirParts(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	config := WorkerConfig{retryDelay: time.Millisecond}
	first := s.work(&counter{before: newGate("job", 3).before}, config)
	id := s.submit(countSpec{Envelope: named("job"), Parts: 4, Share: 3}, nil)
	rig.Eventually(s, "the first share", func() bool { return s.count(s.q.stateStream(), s.q.share(id, 0)) == 1 })
	first.handBack()
	s.await(first.stopped)

	// A damaged part makes the next worker start afresh, and it gets no further than one part.
	must(s.q.put(s.ctx, &nats.Msg{Subject: s.q.part(id, "main", 3), Data: []byte("damaged")}))
	second := s.work(&counter{before: newGate("job", 1).before}, config)
	rig.Eventually(s, "a fresh start", func() bool {
		parts := must(s.q.subjects(s.ctx, s.q.resultStream(), s.q.parts(id)))
		return len(parts) == 1 && parts[s.q.part(id, "main", 0)] == 1
	})
	second.handBack()
	s.await(second.stopped)
	s.work(new(counter), config)
	s.expectCount(id, 0, 4)
}

func TestAnyMessageOnTheStatusSubjectEndsTheJob(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	texts := map[string]string{"right": `{"version": 1, "job": "right", "state": "cancelled"}`, "misspelt": `{"job": "misspelt", "state": "canceled"}`, "plain": "cancel", "empty": ""}
	for id, text := range texts {
		must(s.client.Submit(s.ctx, Job{ID: id, Kind: "count"}))
		must(s.q.js.Publish(s.ctx, s.q.status(id), []byte(text)))
	}
	s.work(new(counter), WorkerConfig{})
	for id := range texts {
		s.expectFailure(id, schemas.CodeCancelled, "cancelled")
		if _, err := s.client.Submit(s.ctx, Job{ID: id, Kind: "count"}); err != nil {
			t.Errorf("the same job again: %v", err)
		}
		_, err := s.client.Submit(s.ctx, Job{ID: id, Kind: "count", Inputs: ones(1)})
		expectCode(t, err, schemas.CodeIDConflict, id)
	}
	s.expectEmptyQueue()
	for _, status := range must(s.client.List(s.ctx)) {
		if status.State != Cancelled {
			t.Errorf("listed as %+v", status)
		}
	}
}

func TestRunTimeLimit(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	s.work(&counter{before: func(ctx context.Context, _ string, _ int) error {
		<-ctx.Done()
		return ctx.Err()
	}}, WorkerConfig{Limits: schemas.Limits{RunTime: 50 * time.Millisecond}})
	if status := s.expectFailure(s.submit(countSpec{Envelope: schemas.Envelope{Timeout: 1e300}}, nil), schemas.CodeTimeout, "--max-run-time"); status.Deliveries != 1 {
		t.Errorf("%+v", status)
	}
}

func TestAWorkerLearnsOfAnotherDeadline(t *testing.T) {
	t.Parallel()
	s := embeddedSite(t)
	first := s.work(new(counter), WorkerConfig{AckWait: minAckWait})
	s.work(new(counter), WorkerConfig{AckWait: time.Hour})
	rig.Eventually(s, "the first worker to go by the new deadline", func() bool { return first.intake.ackWait() == time.Hour })
}

func TestAResumedShareStartsWithWhatIsMissing(t *testing.T) {
	p := &production{task: &task{q: &queue{names: "q"}, message: &message{id: "job"}}, tables: []TablePlan{{"main", 6}}}
	p.found = map[string]uint64{p.subject(2): 1, p.subject(3): 1, p.subject(0): 1}
	if got := fmt.Sprint(p.missingFirst(2, 6)); got != "[4 5 2 3]" {
		t.Errorf("the order is %s", got)
	}
}
