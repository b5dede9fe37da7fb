package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A broker that is killed can come back with a stream and a consumer that disagree:
// the stream has a message that the consumer counts as acknowledged. Nobody would
// get such a job, and it would take a place in the queue for good.

// rescueOften looks for stranded jobs until ctx ends.
func (w *Worker) rescueOften(ctx context.Context) {
	for sleep(ctx, max(time.Second, w.intake.ackWait())) == nil {
		if err := w.rescue(ctx); err != nil && ctx.Err() == nil {
			w.log.Debug("looking for stranded jobs failed", "error", err)
		}
	}
}

// rescue removes the stranded jobs at the head of the queue, after queueing again those
// with no status. Any further back come to the head in time.
func (w *Worker) rescue(ctx context.Context) error {
	var failure error
	_, err := w.q.scan(ctx, w.q.jobStream(), anySubject, 1, func(msg *stored) (stranded bool) {
		if stranded, failure = w.isStranded(ctx, msg); stranded {
			if failure = w.requeueUnfinished(ctx, msg); failure == nil {
				failure = w.q.remove(ctx, w.q.jobStream(), msg.Sequence)
			}
		}
		return stranded && failure == nil
	})
	return cmp.Or(failure, err)
}

func (w *Worker) isStranded(ctx context.Context, msg *stored) (bool, error) {
	consumer, err := w.q.js.Consumer(ctx, w.q.jobStream(), w.q.laneOf(msg.Subject))
	if err != nil {
		return false, err
	}
	info := consumer.CachedInfo()
	return msg.Sequence <= info.AckFloor.Stream || info.NumAckPending == 0 && msg.Sequence <= info.Delivered.Stream, nil
}

func (w *Worker) requeueUnfinished(ctx context.Context, msg *stored) error {
	m := w.q.readMessage(msg.Subject, msg.Header, msg.Data)
	if token.MatchString(m.id) {
		if status, err := w.q.get(ctx, w.q.resultStream(), lookup{LastFor: w.q.status(m.id)}); status != nil || err != nil {
			return err
		}
	}
	again, err := w.q.pack(ctx, m, msg.Subject)
	if err != nil {
		return err
	}
	w.log.Warn("job was stranded by a broker's crash, and is queued again", "job", m.id)
	again.Header.Set(jetstream.MsgIDHeader, fmt.Sprintf("stranded.%d.%d", msg.Sequence, msg.Time.UnixNano()))
	_, err = w.q.put(ctx, again)
	return err
}
