package pipeline

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A request gets firstTimeout, then twice as long each time it times out, up to
// lastTimeout: a lost one is soon repeated, and a slow disk or link still gets through.
const (
	firstTimeout = 2 * time.Second
	lastTimeout  = time.Minute
)

// link makes requests that ride out a broker's restart or a change of leader.
type link struct {
	nc *nats.Conn
	js jetstream.JetStream
	// patience is how long a request keeps failing before it gives up; 0 is for ever.
	patience time.Duration

	mu sync.Mutex
	// up ends when the connection is next lost, and with it the requests under way.
	up      context.Context
	markOff context.CancelFunc
	stop    func()
}

func newLink(nc *nats.Conn, patience time.Duration) (*link, error) {
	js, err := jetstream.New(nc)
	if err != nil {
		return nil, err
	}
	l := &link{nc: nc, js: js, patience: patience}
	l.up, l.markOff = context.WithCancel(context.Background())
	lost, stopped := nc.StatusChanged(nats.RECONNECTING), make(chan struct{})
	go func() {
		defer close(stopped)
		for range lost {
			l.mu.Lock()
			l.markOff()
			l.up, l.markOff = context.WithCancel(context.Background())
			l.mu.Unlock()
		}
	}()
	l.stop = sync.OnceFunc(func() {
		nc.RemoveStatusListener(lost)
		<-stopped
	})
	return l, nil
}

// retry calls request until it succeeds or fails for a reason that waiting cannot
// cure. The request must be safe to repeat.
func (l *link) retry(ctx context.Context, request func(context.Context) error) error {
	start, timeout, pause := time.Now(), firstTimeout, 10*time.Millisecond
	for {
		err := l.try(ctx, timeout, request)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case !passing(err):
			return err
		case l.nc.IsClosed() || l.patience > 0 && time.Since(start) > l.patience:
			return fmt.Errorf("%w: no answer for %v (%w)", ErrUnreachable, time.Since(start).Round(time.Second), err)
		case errors.Is(err, context.DeadlineExceeded):
			timeout = min(2*timeout, lastTimeout)
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
		pause = min(2*pause, 500*time.Millisecond)
	}
}

func (l *link) try(ctx context.Context, timeout time.Duration, request func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	l.mu.Lock()
	up := l.up
	l.mu.Unlock()
	defer context.AfterFunc(up, cancel)()
	if !l.nc.IsConnected() {
		return nats.ErrDisconnected
	}
	return request(ctx)
}

// JetStream's error codes that the client library has no name for.
const (
	codeClusterUnavailable    jetstream.ErrorCode = 10008
	codeClusterNotLeader      jetstream.ErrorCode = 10009
	codeInsufficientResources jetstream.ErrorCode = 10023
	codeAccountLimits         jetstream.ErrorCode = 10002
	codeStoreFailed           jetstream.ErrorCode = 10077
	codeStreamOffline         jetstream.ErrorCode = 10118
	codeDuplicateInFlight     jetstream.ErrorCode = 10158
	codeSequenceInFlight      jetstream.ErrorCode = 10164
)

// passing reports whether an error means only that the broker cannot answer just now.
func passing(err error) bool {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case codeClusterUnavailable, codeClusterNotLeader, codeStreamOffline, codeDuplicateInFlight, codeSequenceInFlight:
			return true
		}
		return api.Code == http.StatusTooManyRequests
	}
	for _, lasting := range []error{nats.ErrMaxPayload, nats.ErrBadSubject, nats.ErrPermissionViolation, ErrFull, errUnusable} {
		if errors.Is(err, lasting) {
			return false
		}
	}
	return true
}

// errUnusable marks an answer that arrived but is of no use, so that asking again is pointless.
var errUnusable = errors.New("unusable")

func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
