package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// The worker that holds a large job leads it: it deals the shares out in order, to
// itself and to any idle worker that answers its offer. Nothing depends on those
// others. A share whose record does not turn up is made again by the leader, and a
// part that two workers make is still stored once.

const (
	// minShared is the number of shares from which a job is worth offering.
	minShared = 3
	// shareGrace is how long a leader with nothing left to do waits for the others.
	shareGrace = time.Second
)

// offer is the message in which a leader asks for help.
type offer struct {
	Job string `json:"job"`
	// Seq is the job's place in the work queue.
	Seq    uint64 `json:"seq"`
	Digest string `json:"digest"`
	Layout string `json:"layout"`
	Shares int    `json:"shares"`
	// Resumed means that some parts may be stored already.
	Resumed bool `json:"resumed"`
	// Inbox answers each request with a share's number, or with nothing at the end.
	Inbox string `json:"inbox"`
}

// dealer hands out each share of a job once.
type dealer struct {
	mu          sync.Mutex
	next, count int
	away        []int // dealt to other workers
}

func (d *dealer) deal(away bool) (share int, ok bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.next == d.count {
		return 0, false
	}
	if away {
		d.away = append(d.away, d.next)
	}
	d.next++
	return d.next - 1, true
}

func (d *dealer) state() (left int, away []int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.count - d.next, slices.Clone(d.away)
}

// lead sees that every share is finished.
func (p *production) lead(ctx context.Context, mayShare bool) error {
	d := &dealer{count: len(p.ends)}
	if mayShare && d.count >= minShared && !p.q.private {
		defer p.offer(ctx, d)()
	}
	err := p.produce(ctx, func(yield func(int) bool) {
		for share, ok := d.deal(false); ok && yield(share); {
			share, ok = d.deal(false)
		}
	})
	_, away := d.state()
	for deadline := time.Now().Add(shareGrace); err == nil && len(away) > 0; err = sleep(ctx, 10*time.Millisecond) {
		if away = slices.DeleteFunc(away, func(share int) bool { return p.recall(ctx, share) }); time.Now().After(deadline) {
			p.probe = true
			return p.produce(ctx, slices.Values(away))
		}
	}
	return err
}

// offer keeps asking for help while shares are left, until stop is called.
func (p *production) offer(ctx context.Context, d *dealer) (stop func()) {
	inbox := p.q.nc.NewInbox()
	sub, err := p.q.nc.Subscribe(inbox, func(request *nats.Msg) {
		var answer []byte
		if share, ok := d.deal(true); ok {
			answer = strconv.AppendInt(nil, int64(share), 10)
		}
		_ = request.Respond(answer) // a share that is lost on the way is made here in the end
	})
	if err != nil {
		return func() {}
	}
	text, _ := json.Marshal(offer{p.id, p.seq, p.digest, p.layout, d.count, p.probe, inbox}) // strings and numbers always encode
	ctx, cancel := context.WithCancel(ctx)
	var offering sync.WaitGroup
	offering.Go(func() {
		for left, _ := d.state(); left > 1 && ctx.Err() == nil; left, _ = d.state() {
			_ = p.q.nc.Publish(p.q.subject("help"), text) // it is repeated
			_ = sleep(ctx, pollEvery)
		}
	})
	return func() {
		cancel()
		offering.Wait()
		_ = sub.Unsubscribe() // it fails only if there is nothing left to undo
	}
}

func (w *Worker) hearOfOffer(msg *nats.Msg) {
	var o offer
	if json.Unmarshal(msg.Data, &o) == nil && w.declined.Load() != o.Job {
		w.intake.offers.Store(&o)
		w.intake.rung.raise()
	}
}

// considerOffer starts helping with the latest offer if no large job is running here.
func (w *Worker) considerOffer(ctx context.Context) {
	o := w.intake.offers.Swap(nil)
	if _, large := w.slots.free(); o == nil || large < w.slots.large {
		return
	}
	lookCtx, cancel := context.WithTimeout(ctx, firstTimeout)
	defer cancel()
	msg, _ := w.q.get(lookCtx, w.q.jobStream(), lookup{Seq: o.Seq}) // the offer will be repeated
	if msg == nil || msg.Header.Get(headerJob) != o.Job {
		return
	}
	m := w.q.readMessage(msg.Subject, msg.Header, msg.Data)
	m.digest = o.Digest
	t := w.newTask(m, o.Seq, msg.Time)
	w.start(t, true, func() {
		if err := t.shield(func() error { return t.help(ctx, o) }); err != nil {
			w.declined.Store(o.Job)
			w.log.Debug("stopped helping with a job", "job", o.Job, "reason", err)
		}
		// The leader may have cleared the parts of a failed job before these were stored.
		if status, _ := w.q.finalStatus(ctx, o.Job); status != nil && status.State != Done {
			_ = w.q.purge(ctx, w.q.resultStream(), w.q.parts(o.Job)) // or they expire
		}
	})
}

// help makes the shares that another worker deals out.
func (t *task) help(ctx context.Context, o *offer) error {
	ctx, stopWatching := t.watch(ctx)
	defer stopWatching()
	p, err := t.newProduction(ctx)
	if err != nil {
		return err
	}
	if p.layout != o.Layout || len(p.ends) != o.Shares {
		return errors.New("its leader has laid it out differently")
	}
	dealt := 0
	defer func() { t.w.log.Info("helped with a job", "job", t.id, "shares", dealt) }()
	p.probe = o.Resumed
	return p.produce(ctx, func(yield func(int) bool) {
		for ; t.w.draining.Err() == nil; dealt++ {
			share := -1
			_ = t.q.try(ctx, firstTimeout, func(ctx context.Context) error { // with no answer, there is no share
				answer, err := t.q.nc.RequestWithContext(ctx, o.Inbox, nil)
				if err == nil && len(answer.Data) > 0 {
					share, err = strconv.Atoi(string(answer.Data))
				}
				return err
			})
			if share < 0 || share >= len(p.ends) || !yield(share) {
				return
			}
		}
	})
}
