package resample

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// fitCache fits tracks as their parts need them, and lets each go after its last
// sample, so that memory holds only the few tracks that are being sampled.
//
// A track's groups are separate tasks. Goroutines that want the same track divide
// them, and one that finds none left fits ahead rather than wait.
type fitCache struct {
	plan     *plan
	mu       sync.Mutex
	live     map[int]*fitted
	reports  []*trackReport        // of every track that has been fitted, released or not
	unfitted map[*settings][]group // the groups that a track with those settings starts from
}

// fitted is one track's curves.
type fitted struct {
	groups []group
	times  func() []float64
	errs   []error

	nextGroup  atomic.Int32 // the first group that nobody has started
	unfinished atomic.Int32
	unsampled  atomic.Int64
	// done is closed once every group is fitted, or once the track is abandoned
	// because a goroutine gave up on one. Those that still want it then start afresh.
	done      chan struct{}
	abandoned bool
}

func (c *fitCache) init(p *plan) {
	c.plan, c.live, c.reports = p, map[int]*fitted{}, make([]*trackReport, len(p.tracks))
	c.unfitted = map[*settings][]group{}
}

// entry returns track i's entry, making it if need be. With onlyNew, it returns
// nil for a track that was fitted before.
func (c *fitCache) entry(i int, onlyNew bool) *fitted {
	c.mu.Lock()
	defer c.mu.Unlock()
	f := c.live[i]
	if f != nil || onlyNew && c.reports[i] != nil {
		return f
	}
	t := &c.plan.tracks[i]
	if c.unfitted[t.settings] == nil {
		c.unfitted[t.settings] = c.plan.groups(t.settings)
	}
	f = &fitted{groups: slices.Clone(c.unfitted[t.settings]), times: sync.OnceValue(t.Times), done: make(chan struct{})}
	f.errs = make([]error, len(f.groups))
	f.unfinished.Store(int32(len(f.groups)))
	f.unsampled.Store(t.count)
	if len(f.groups) == 0 {
		c.reports[i] = c.plan.reportTrack(t, f)
		close(f.done)
	}
	c.live[i] = f
	return f
}

// get returns track i, fitted.
func (c *fitCache) get(ctx context.Context, i int) (*fitted, error) {
	for ctx.Err() == nil {
		f := c.entry(i, false)
		for c.fitOneGroup(ctx, i, f) {
		}
		for ahead := i + 1; !f.settled() && ahead < min(len(c.reports), i+runtime.GOMAXPROCS(0)); {
			if next := c.entry(ahead, true); next == nil || !c.fitOneGroup(ctx, ahead, next) {
				ahead++
			}
		}
		select {
		case <-f.done:
			if !f.abandoned {
				return f, cmp.Or(f.errs...)
			}
		case <-ctx.Done():
		}
	}
	return nil, context.Cause(ctx)
}

func (f *fitted) settled() bool {
	select {
	case <-f.done:
		return true
	default:
		return false
	}
}

// fitOneGroup fits a group that nobody has started, and reports whether there was one.
func (c *fitCache) fitOneGroup(ctx context.Context, i int, f *fitted) (fittedOne bool) {
	if ctx.Err() != nil || f.settled() {
		return false
	}
	g := int(f.nextGroup.Add(1)) - 1
	if g >= len(f.groups) {
		return false
	}
	defer func() {
		if !fittedOne { // cancelled, or panicking
			c.abandon(i, f)
		}
	}()
	t := &c.plan.tracks[i]
	if f.errs[g] = c.plan.fit(ctx, t, f.times(), &f.groups[g]); f.errs[g] != nil && ctx.Err() != nil {
		return false
	}
	if f.unfinished.Add(-1) > 0 {
		return true
	}
	if cmp.Or(f.errs...) == nil {
		report := c.plan.reportTrack(t, f)
		c.mu.Lock()
		c.reports[i] = report
		c.mu.Unlock()
	}
	close(f.done)
	return true
}

func (c *fitCache) abandon(i int, f *fitted) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.live[i] == f {
		delete(c.live, i)
	}
	if !f.abandoned {
		f.abandoned = true
		close(f.done)
	}
}

// sampled records that n more of track i's samples are made.
func (c *fitCache) sampled(i int, f *fitted, n int64) {
	if f.unsampled.Add(-n) == 0 {
		c.release(i)
	}
}

func (c *fitCache) release(i int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.live, i)
}

// releaseBefore lets go of the tracks that end before a part. Some of their samples
// were made by another worker or an earlier attempt.
func (c *fitCache) releaseBefore(part int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := range c.live {
		if c.plan.tracks[i].lastPart < part {
			delete(c.live, i)
		}
	}
}

// report returns track i's report, fitting the track if that has not been done here.
func (c *fitCache) report(ctx context.Context, i int) (*trackReport, error) {
	known := func() *trackReport {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.reports[i]
	}
	if known() == nil {
		if _, err := c.get(ctx, i); err != nil {
			return nil, err
		}
	}
	return known(), nil
}
