package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	defaultAckWait = 30 * time.Second
	minAckWait     = 200 * time.Millisecond
	// firstPause is the wait before asking an empty lane again. An announcement can
	// outrun the consumer that it is about, so one empty answer proves nothing.
	firstPause = 2 * time.Millisecond
)

// intake asks for jobs, and never for more than there are free slots. A request does
// not wait at the broker, where it would outlive the slot that it was made for:
// the worker asks when a job is announced, and otherwise at growing intervals.
type intake struct {
	lanes  [len(lanes)]laneIntake
	wait   atomic.Int64 // the consumers' AckWait
	rung   signal
	offers atomic.Pointer[offer] // the latest that nobody has looked at
}

type laneIntake struct {
	// answers lasts from one request to the next. The client library would subscribe
	// for each, which costs the broker more than a small job does.
	answers   *nats.Subscription
	announced atomic.Bool
	due       time.Time
	pause     time.Duration
}

func (in *intake) ackWait() time.Duration { return time.Duration(in.wait.Load()) }

func (in *intake) learnAckWait(consumer jetstream.Consumer) {
	in.wait.Store(int64(max(minAckWait, consumer.CachedInfo().Config.AckWait)))
}

// openLanes makes sure that each lane has its consumer. The broker never gives up
// on a job: the worker counts attempts itself, and stores a status when it does.
func (w *Worker) openLanes(ctx context.Context, update bool) error {
	for _, l := range lanes {
		err := w.q.retry(ctx, func(ctx context.Context) error {
			consumer, err := w.q.js.Consumer(ctx, w.q.jobStream(), l.name())
			if errors.Is(err, jetstream.ErrConsumerNotFound) || err == nil && update && w.config.AckWait != 0 && consumer.CachedInfo().Config.AckWait != w.config.AckWait {
				consumer, err = w.q.js.CreateOrUpdateConsumer(ctx, w.q.jobStream(), jetstream.ConsumerConfig{
					Durable: l.name(), FilterSubject: w.q.job("*", l), AckPolicy: jetstream.AckExplicitPolicy,
					AckWait: cmp.Or(w.config.AckWait, defaultAckWait), MaxDeliver: -1, MaxAckPending: -1, MemoryStorage: w.q.private,
				})
			}
			if err == nil {
				w.intake.learnAckWait(consumer)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("setting up the consumer %s of %s: %w", l.name(), w.q.jobStream(), err)
		}
	}
	return nil
}

func (w *Worker) hearOfJob(msg *nats.Msg) {
	name := w.q.laneOf(w.q.subject(strings.TrimPrefix(msg.Subject, w.q.subject("stored", ""))))
	for i, l := range lanes {
		if l.name() == name {
			w.intake.lanes[i].announced.Store(true)
		}
	}
	w.intake.rung.raise()
}

// takeJobs starts jobs under the context running, until the context taking ends.
func (w *Worker) takeJobs(taking, running context.Context) error {
	timer := time.NewTimer(0)
	defer timer.Stop()
	defer func() {
		for i := range lanes {
			w.intake.lanes[i].hangUp()
		}
	}()
	for taking.Err() == nil {
		rung, freed := w.intake.rung.next(), w.slots.freed.next()
		next, err := w.serveLanes(running)
		w.taking.Store(err == nil)
		switch {
		case w.q.nc.IsClosed():
			return fmt.Errorf("%w: the connection is closed", ErrUnreachable)
		case err != nil:
			w.recoverLanes(taking, err)
			continue
		}
		w.considerOffer(running)
		timer.Reset(time.Until(next))
		select {
		case <-rung:
		case <-freed:
		case <-timer.C:
		case <-taking.Done():
		}
	}
	return nil
}

// serveLanes fills the free slots from the lanes that may have jobs, in order of
// priority. It returns when to come back.
func (w *Worker) serveLanes(ctx context.Context) (time.Time, error) {
	next := time.Now().Add(pollEvery)
	free, freeLarge := w.slots.free()
	for i, l := range lanes {
		in, want := &w.intake.lanes[i], free
		if l.large {
			want = min(free, freeLarge, 1) // an idle worker may take the next
		}
		if want <= 0 {
			continue
		}
		if in.announced.Swap(false) {
			in.due, in.pause = time.Time{}, 0
		}
		if !in.due.After(time.Now()) {
			got, err := w.fetch(ctx, l, in, want)
			if err != nil {
				return next, err
			}
			if free -= got; l.large {
				freeLarge -= got
			}
			if got == want {
				in.pause = 0
			} else {
				in.pause = min(max(firstPause, 4*in.pause), pollEvery)
			}
			in.due = time.Now().Add(in.pause)
		}
		if in.due.Before(next) {
			next = in.due
		}
	}
	return next, nil
}

// fetch starts up to n jobs of a lane.
func (w *Worker) fetch(ctx context.Context, l lane, in *laneIntake, n int) (got int, err error) {
	defer func() {
		if err != nil {
			in.hangUp() // or a late answer would be taken for the next one
		}
	}()
	if in.answers == nil {
		if in.answers, err = w.q.nc.SubscribeSync(w.q.nc.NewInbox()); err != nil {
			return 0, err
		}
	}
	request := jetstream.DefaultAPIPrefix + "CONSUMER.MSG.NEXT." + w.q.jobStream() + "." + l.name()
	if err := w.q.nc.PublishRequest(request, in.answers.Subject, fmt.Appendf(nil, `{"batch":%d,"no_wait":true}`, n)); err != nil {
		return 0, err
	}
	for ; got < n; got++ {
		delivery, err := in.answers.NextMsg(firstTimeout)
		if err != nil {
			return got, err
		}
		if status := delivery.Header.Get("Status"); delivery.Reply == "" {
			if status == "404" || status == "408" { // there are no more
				return got, nil
			}
			return got, fmt.Errorf("the broker answered %s %s", status, delivery.Header.Get("Description"))
		}
		meta, err := delivery.Metadata()
		if err != nil {
			return got, err
		}
		t := w.newTask(w.q.readMessage(delivery.Subject, delivery.Header, delivery.Data), meta.Sequence.Stream, meta.Timestamp)
		t.ackSubject, t.deliveries, t.lane = delivery.Reply, int(meta.NumDelivered), l
		w.start(t, l.large, func() { t.attempt(ctx) })
	}
	return got, nil
}

func (in *laneIntake) hangUp() {
	if in.answers != nil {
		_ = in.answers.Unsubscribe() // it fails only if there is nothing left to undo
		in.answers = nil
	}
}

// start runs a task in a slot. A job that is already running here is left alone:
// its next heartbeat answers for the second delivery too.
func (w *Worker) start(t *task, large bool, run func()) {
	if w.slots.take(t, large) {
		w.duties.Go(func() {
			defer w.slots.release(t)
			defer t.memory.release()
			run()
		})
	}
}

// recoverLanes waits for the broker, which may have come back without the queue. One that
// has it keeps its settings, since a newer worker may have changed them.
func (w *Worker) recoverLanes(ctx context.Context, cause error) {
	w.log.Debug("asking for jobs failed", "error", cause)
	err := sleep(ctx, pollEvery/5)
	if err == nil {
		err = w.q.ensureStreams(ctx, false)
	}
	if err == nil {
		err = w.openLanes(ctx, false)
	}
	if err != nil && ctx.Err() == nil {
		w.log.Error("the queue cannot be used; trying again", "error", err)
		_ = sleep(ctx, firstTimeout) // the caller looks at the context next
	}
}
