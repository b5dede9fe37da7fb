package pipeline

import (
	"context"
	"runtime"
	"sync"
)

// pacer keeps a private queue's worker from running far ahead of a slow reader,
// since there the parts wait in memory. A job that nobody is reading runs freely,
// so no order of calls can leave the two waiting for each other.
type pacer struct {
	mu    sync.Mutex
	read  map[string]int // parts handed over, for each job being fetched
	moved signal
}

// start notes that a job is being read, until the returned function is called.
func (p *pacer) start(job string) (stop func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.read == nil {
		p.read = map[string]int{}
	}
	p.read[job] = 0
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.read, job)
		p.moved.raise()
	}
}

// advance notes that one more of a job's parts has been read.
func (p *pacer) advance(job string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, reading := p.read[job]; reading {
		p.read[job]++
		p.moved.raise()
	}
}

// wait returns once a part is near enough to the reader to be made.
func (p *pacer) wait(ctx context.Context, job string, part int) error {
	lead := runtime.GOMAXPROCS(0) + 3*fetchAhead
	for {
		moved := p.moved.next()
		p.mu.Lock()
		read, reading := p.read[job]
		p.mu.Unlock()
		if !reading || part < read+lead {
			return context.Cause(ctx)
		}
		if err := await(ctx, moved, nil); err != nil {
			return err
		}
	}
}
