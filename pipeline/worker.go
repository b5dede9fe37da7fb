package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tweenmill/tweenmill/internal/machine"
	"github.com/tweenmill/tweenmill/schemas"
)

// WorkerConfig configures a Worker. Only Kinds must be set.
type WorkerConfig struct {
	Queue QueueConfig
	Kinds []Kind
	// Name identifies the worker in statuses. Default: the host's name and the process id.
	Name   string
	Limits schemas.Limits
	// Slots is how many jobs run at once if memory allows. At most two of them are
	// large, so that small jobs always find room. A small job mostly waits on the broker,
	// so the default is 16, or twice the cores if that is more, or fewer if Memory is small.
	Slots int
	// Memory is the bytes that running jobs may need together. A job waits for its
	// share, and one that needs more than all of it fails. Default: two thirds of the
	// machine's or container's memory.
	Memory int64
	// AckWait is how long a worker may be silent before its jobs go to another. It
	// belongs to the queue: zero leaves it as it is, which at first is 30 seconds.
	AckWait time.Duration
	// MaxCrashes is how many workers in a row may die with a job, with no part added
	// to its result, before it is set aside. Default 5.
	MaxCrashes int
	// Logger may be nil.
	Logger *slog.Logger
	// OnFinish, if set, is called with each final status that this worker stores. It
	// must be quick and safe for concurrent use.
	OnFinish func(*Status)

	// retryDelay and sweepGrace are shortened by tests.
	retryDelay, sweepGrace time.Duration
}

func (c WorkerConfig) withDefaults() (WorkerConfig, error) {
	switch {
	case len(c.Kinds) == 0:
		return c, errors.New("the worker has no job kinds")
	case c.Slots < 0 || c.Memory < 0 || c.MaxCrashes < 0:
		return c, errors.New("the worker's slots, memory and most crashes cannot be negative")
	case c.AckWait != 0 && c.AckWait < minAckWait:
		return c, fmt.Errorf("an acknowledgement wait of %v is too short; give at least %v", c.AckWait, minAckWait)
	}
	if c.Name == "" {
		host, _ := os.Hostname() // the process id alone will do
		c.Name = fmt.Sprintf("%s-%d", cmp.Or(host, "worker"), os.Getpid())
	}
	c.Limits = c.Limits.WithDefaults()
	c.Memory = cmp.Or(c.Memory, machine.Memory()/3*2)
	c.Slots = cmp.Or(c.Slots, min(max(16, 2*runtime.GOMAXPROCS(0)), int(max(4, c.Memory/smallShare/jobOverhead))))
	c.MaxCrashes = cmp.Or(c.MaxCrashes, 5)
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	c.retryDelay, c.sweepGrace = cmp.Or(c.retryDelay, time.Second), cmp.Or(c.sweepGrace, time.Hour)
	return c, nil
}

// Worker takes jobs from a queue and runs them.
type Worker struct {
	q      *queue
	config WorkerConfig
	log    *slog.Logger
	kinds  map[string]Kind
	intake intake
	slots  slots
	memory *memory

	// duties are the goroutines of jobs.
	duties   sync.WaitGroup
	draining context.Context
	drain    context.CancelFunc
	taking   atomic.Bool // whether the last request for jobs was answered
	// declined is the last job with which this worker failed to help.
	declined atomic.Value
}

// NewWorker returns a worker of the queue on a connection, which stays the caller's
// to close. It creates the queue's streams if they are absent. Call Run next.
func NewWorker(ctx context.Context, nc *nats.Conn, config WorkerConfig) (*Worker, error) {
	q, err := openQueue(ctx, nc, config.Queue, 0, false)
	if err != nil {
		return nil, err
	}
	w, err := newWorker(ctx, q, config)
	if err != nil {
		q.stop()
	}
	return w, err
}

func newWorker(ctx context.Context, q *queue, config WorkerConfig) (*Worker, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	w := &Worker{q: q, config: config, log: config.Logger, kinds: map[string]Kind{}, memory: newMemory(config.Memory)}
	for _, kind := range config.Kinds {
		w.kinds[kind.Name()] = kind
	}
	w.slots.init(config.Slots)
	if err := w.openLanes(ctx, true); err != nil {
		return nil, err
	}
	w.draining, w.drain = context.WithCancel(context.Background())
	return w, nil
}

// Run takes jobs until Drain is called and the running ones finish, or until ctx
// ends and they are handed back to the queue. Both are a nil error. It rides out any
// absence of the broker, and may be called once.
func (w *Worker) Run(ctx context.Context) error {
	defer w.q.stop()
	// The upkeep of running jobs lasts as long as they do.
	upkeep, stopUpkeep := context.WithCancel(context.WithoutCancel(ctx))
	var background sync.WaitGroup
	defer background.Wait()
	defer stopUpkeep()
	background.Go(func() { w.beat(upkeep) })
	if !w.q.private {
		background.Go(func() { w.sweepOften(upkeep) })
		background.Go(func() { w.rescueOften(upkeep) })
	}

	taking, stopTaking := context.WithCancel(ctx)
	defer stopTaking()
	defer context.AfterFunc(w.draining, stopTaking)()
	for subject, handle := range map[string]nats.MsgHandler{
		w.q.stored(w.q.subject("jobs", ">")): w.hearOfJob,
		w.q.stored(w.q.status("*")):          w.hearOfStatus,
		w.q.subject("help"):                  w.hearOfOffer,
		w.q.subject("workers"):               w.answerRollCall,
	} {
		sub, err := w.q.nc.Subscribe(subject, handle)
		if err != nil {
			return fmt.Errorf("%w: %w", ErrUnreachable, err)
		}
		defer sub.Unsubscribe() //nolint:errcheck // it fails only if there is nothing left to undo
	}
	err := w.takeJobs(taking, ctx)
	w.taking.Store(false)
	w.duties.Wait()
	_ = w.q.nc.FlushTimeout(firstTimeout) // an acknowledgement that is lost only costs a redelivery
	return err
}

// Drain makes the worker take no more jobs, and Run return once the rest are done.
func (w *Worker) Drain() { w.drain() }

// Ready reports whether the worker is in touch with the queue and taking jobs.
func (w *Worker) Ready() bool {
	return w.taking.Load() && w.q.nc.IsConnected() && w.draining.Err() == nil
}

// beat tells the broker that the running jobs are still in hand.
func (w *Worker) beat(ctx context.Context) {
	for sleep(ctx, min(time.Second, w.intake.ackWait()/4)) == nil {
		for _, t := range w.slots.tasks() {
			t.answer("+WPI")
		}
	}
}

func (w *Worker) hearOfStatus(msg *nats.Msg) {
	id := msg.Subject[strings.LastIndexByte(msg.Subject, '.')+1:]
	for _, t := range w.slots.tasks() {
		if t.label.Load().Job == id {
			t.statusStored.raise()
		}
	}
}
