package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// QueueConfig names a queue and sets up its streams. A zero field leaves an
// existing queue as it is, and gives a new one the default.
type QueueConfig struct {
	// Prefix is the first token of every subject, and starts each stream's name.
	// Default DefaultPrefix.
	Prefix string
	// Replicas is the number of servers in a cluster that hold each message. Default 1.
	Replicas int
	// Retention is how long results, statuses and set-aside jobs are kept. Queued
	// jobs and their inputs never expire. Default 7 days.
	Retention time.Duration
	// MaxJobs bounds the jobs that are queued or running. Default 100,000.
	MaxJobs int64
	// MaxUploadBytes bounds the inputs in the Object Store, and MaxResultBytes the
	// stored results. By default only the broker's own storage does.
	MaxUploadBytes, MaxResultBytes int64
}

const (
	defaultRetention = 7 * 24 * time.Hour
	defaultMaxJobs   = 100_000
	// minRetention leaves a client time to read a result.
	minRetention = time.Second
)

// queue is the streams of one prefix, as both client and worker use them.
type queue struct {
	names
	*link
	config QueueConfig
	// private marks a queue in memory whose one client reads each result once.
	private bool
	pace    *pacer
}

func openQueue(ctx context.Context, nc *nats.Conn, config QueueConfig, patience time.Duration, private bool) (*queue, error) {
	config.Prefix = cmp.Or(config.Prefix, DefaultPrefix)
	if err := checkToken("prefix", config.Prefix); err != nil {
		return nil, err
	}
	if config.Retention != 0 && config.Retention < minRetention {
		return nil, fmt.Errorf("a retention of %v is too short; give at least %v", config.Retention, minRetention)
	}
	var major, minor int
	if _, err := fmt.Sscanf(nc.ConnectedServerVersion(), "%d.%d", &major, &minor); err == nil && (major < 2 || major == 2 && minor < 9) {
		return nil, fmt.Errorf("the broker is nats-server %s; tweenmill needs 2.9 or later", nc.ConnectedServerVersion())
	}
	l, err := newLink(nc, patience)
	if err != nil {
		return nil, err
	}
	q := &queue{names: names(config.Prefix), link: l, config: config, private: private, pace: new(pacer)}
	if err := q.ensureStreams(ctx, true); err != nil {
		l.stop()
		return nil, err
	}
	return q, nil
}

// payload returns the most that one message can carry beside its usual headers.
func (q *queue) payload() int { return int(q.nc.MaxPayload()) - headerRoom }

// streams returns the configuration of each stream of a new queue. All of them
// refuse a message when full, where the default is to drop the oldest.
func (q *queue) streams() []jetstream.StreamConfig {
	announce := func(source string) *jetstream.RePublish {
		return &jetstream.RePublish{Source: source, Destination: q.stored(source), HeadersOnly: true}
	}
	jobs := jetstream.StreamConfig{
		Name: q.jobStream(), Retention: jetstream.WorkQueuePolicy, MaxMsgs: defaultMaxJobs,
		RePublish: announce(q.subject("jobs", ">")),
	}
	for _, l := range lanes {
		jobs.Subjects = append(jobs.Subjects, q.job("*", l))
	}
	streams := []jetstream.StreamConfig{jobs, {
		Name: q.resultStream(), Subjects: []string{q.parts("*"), q.status("*"), q.subject("details", ">")},
		MaxAge: defaultRetention, MaxMsgsPerSubject: 1, DiscardNewPerSubject: true, AllowDirect: true,
		RePublish: announce(q.subject(">")),
	}, {
		Name: q.stateStream(), Subjects: []string{q.subject("state", ">")},
		MaxAge: defaultRetention, MaxMsgsPerSubject: 1,
	}, {
		// What the client library makes for an Object Store, so that any client can use it as one.
		Name: q.objectStream(), Subjects: []string{q.chunks(">"), q.objectInfos(">")},
		AllowRollup: true, AllowDirect: true,
	}}
	for i := range streams {
		streams[i].Discard = jetstream.DiscardNew
		if q.private {
			streams[i].Storage = jetstream.MemoryStorage
		}
	}
	return streams
}

// configure applies the fields of the QueueConfig that are set.
func (q *queue) configure(s jetstream.StreamConfig) jetstream.StreamConfig {
	s.Replicas = cmp.Or(q.config.Replicas, s.Replicas)
	switch s.Name {
	case q.jobStream():
		s.MaxMsgs = cmp.Or(q.config.MaxJobs, s.MaxMsgs)
	case q.objectStream():
		s.MaxBytes = cmp.Or(q.config.MaxUploadBytes, s.MaxBytes)
	case q.resultStream():
		s.MaxBytes = cmp.Or(q.config.MaxResultBytes, s.MaxBytes)
		fallthrough
	case q.stateStream():
		s.MaxAge = cmp.Or(q.config.Retention, s.MaxAge)
		s.Duplicates = min(s.Duplicates, s.MaxAge)
	}
	return s
}

// ensureStreams creates the streams that are absent. With update, it also applies the
// QueueConfig to the others.
func (q *queue) ensureStreams(ctx context.Context, update bool) error {
	for _, fresh := range q.streams() {
		err := q.retry(ctx, func(ctx context.Context) error { return q.ensureStream(ctx, fresh, update) })
		switch {
		case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
			return fmt.Errorf("%w: it runs without JetStream; start nats-server with -js, and enable it for the account", ErrUnreachable)
		case err != nil:
			return fmt.Errorf("setting up the stream %s: %w", fresh.Name, err)
		}
	}
	return nil
}

func (q *queue) ensureStream(ctx context.Context, fresh jetstream.StreamConfig, update bool) error {
	stream, err := q.js.Stream(ctx, fresh.Name)
	if errors.Is(err, nats.ErrNoResponders) && q.nc.ConnectedClusterName() == "" {
		return jetstream.ErrJetStreamNotEnabled
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		if stream, err = q.js.CreateStream(ctx, q.configure(fresh)); errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return errors.New("another process is creating it") // which passes
		}
	}
	if err != nil {
		return err
	}
	existing := stream.CachedInfo().Config
	if existing.Retention != fresh.Retention || existing.Discard != jetstream.DiscardNew || fresh.MaxAge == 0 && existing.MaxAge != 0 {
		return fmt.Errorf("%w: it exists with a retention, discard policy or maximum age that could lose jobs; restore them, or choose another --prefix", errUnusable)
	}
	if wanted := q.configure(existing); update && !reflect.DeepEqual(wanted, existing) {
		_, err = q.js.UpdateStream(ctx, wanted)
	}
	return err
}
