package pipeline

import (
	"cmp"
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// rescuer finds jobs that the broker has stranded. One that is killed can come back
// with a job in its stream that its consumer counts as acknowledged, or as awaiting
// an acknowledgement with no deadline. Nobody would get such a job again.
//
// A job is taken for stranded if it has been delivered, no worker holds it, and it
// does not come to this worker's free slot in good time. Being wrong is harmless:
// the job is queued again before its old message is removed.
type rescuer struct {
	w *Worker
	// unheld has the suspects by sequence number.
	unheld map[uint64]sighting
}

// sighting is since when a job has been seen with no worker and no further attempt.
// One that fails or kills its worker at once is never seen held, but its record
// changes. Queueing it again would start its count anew, for ever.
type sighting struct {
	since   time.Time
	history attempts
}

// rescueOften looks for stranded jobs until ctx ends.
func (w *Worker) rescueOften(ctx context.Context) {
	for r := (rescuer{w: w}); sleep(ctx, w.intake.ackWait()) == nil; {
		// Another worker's flag may have changed the deadline.
		if consumer, err := w.q.js.Consumer(ctx, w.q.jobStream(), lanes[0].name()); err == nil {
			w.intake.learnAckWait(consumer)
		}
		if err := r.look(ctx); err != nil && ctx.Err() == nil {
			w.log.Debug("looking for stranded jobs failed", "error", err)
		}
	}
}

func (r *rescuer) look(ctx context.Context) error {
	w, before := r.w, r.unheld
	r.unheld = map[uint64]sighting{}
	suspects, err := r.suspects(ctx)
	if len(suspects) == 0 || err != nil {
		return err
	}
	running, err := w.q.running(ctx)
	if err != nil {
		return err
	}
	for _, msg := range suspects {
		t := w.newTask(w.q.readMessage(msg.Subject, msg.Header, msg.Data), msg.Sequence, msg.Time)
		if running[t.id] != nil {
			continue
		}
		var history attempts
		if _, err := w.q.getDocument(ctx, w.q.stateStream(), w.q.attempts(t.id), &history); err != nil {
			return err
		}
		seen, known := before[msg.Sequence]
		if !known || seen.history != history {
			seen = sighting{time.Now(), history}
		}
		r.unheld[msg.Sequence] = seen
		if time.Since(seen.since) > 2*w.intake.ackWait()+w.backOff(history.Faults) {
			if err := r.rescue(ctx, t, msg); err != nil {
				return err
			}
		}
	}
	return nil
}

// suspects returns the old messages at the head of the queue that have been delivered,
// and that this worker has room for. Any further back come to the head in time.
func (r *rescuer) suspects(ctx context.Context) (found []*stored, err error) {
	const most = 256
	w, delivered := r.w, map[string]uint64{}
	if _, freeLarge := w.slots.free(); freeLarge <= 0 || !w.Ready() {
		return nil, nil
	}
	_, scanErr := w.q.scan(ctx, w.q.jobStream(), anySubject, 1, func(msg *stored) bool {
		if time.Since(msg.Time) < w.intake.ackWait() {
			return false
		}
		lane := w.q.laneOf(msg.Subject)
		if _, known := delivered[lane]; !known {
			var consumer jetstream.Consumer
			if consumer, err = w.q.js.Consumer(ctx, w.q.jobStream(), lane); err != nil {
				return false
			}
			delivered[lane] = consumer.CachedInfo().Delivered.Stream
		}
		if msg.Sequence <= delivered[lane] {
			found = append(found, msg)
		}
		return msg.Sequence <= delivered[lane] && len(found) < most
	})
	return found, cmp.Or(err, scanErr)
}

// rescue moves a job to the back of the queue, or out of it if it has its status.
func (r *rescuer) rescue(ctx context.Context, t *task, msg *stored) error {
	q := t.q
	status, err := q.finalStatus(ctx, t.id)
	switch {
	case err != nil:
	case status != nil:
		err = t.settle(ctx, status)
	default:
		r.w.log.Warn("job was stranded in the broker, and is queued again", "job", t.id)
		err = q.requeue(ctx, q.readMessage(msg.Subject, msg.Header, msg.Data), msg.Subject, msg.Time)
	}
	if err != nil {
		return err
	}
	return q.remove(ctx, q.jobStream(), msg.Sequence)
}
