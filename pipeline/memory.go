package pipeline

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/schemas"
)

const (
	// jobOverhead covers the parts that one job has in the making.
	jobOverhead = 16 << 20
	// workingCopies is the memory for sorting and fitting, as a multiple of the
	// input's expanded columns.
	workingCopies = 3
	// One smallShare-th of the budget is the small jobs' pool.
	smallShare = 8
	// smallNeed is the most that a job may need and still draw on the small pool.
	smallNeed = jobOverhead + (1+workingCopies)*largeInput
)

// memory is a worker's budget. Small jobs have a pool of their own, so that they
// never queue behind a large one that is waiting for room.
type memory struct {
	total        int64
	small, large pool
}

type pool struct {
	*semaphore.Weighted
	size int64
}

func newMemory(total int64) *memory {
	small := total / smallShare
	return &memory{total, pool{semaphore.NewWeighted(small), small}, pool{semaphore.NewWeighted(total - small), total - small}}
}

// reservation is one job's part of the budget.
type reservation struct {
	memory       *memory
	small, large int64
	// whole is set while the job holds the entire budget.
	whole bool
	// onWait, if set, is called before grow waits, and what it returns afterwards.
	onWait func() (over func())
}

// grow raises the reservation to need bytes. It gives up what it holds before it
// waits, so that two growing jobs cannot block each other.
func (r *reservation) grow(ctx context.Context, need int64) error {
	m := r.memory
	if need > m.total {
		return schemas.Errorf(schemas.CodeLimit, "the job needs %v of memory or more and the limit is %v; split the input, or raise --memory",
			units.Bytes(need), units.Bytes(m.total))
	}
	from, held := m.large, &r.large
	if r.large == 0 && need <= min(smallNeed, m.small.size) {
		from, held = m.small, &r.small
	}
	if need = min(need, from.size); r.whole || need <= *held {
		return nil
	}
	if *held == 0 || !from.TryAcquire(need-*held) {
		r.release()
		if r.onWait != nil {
			defer r.onWait()()
		}
		if err := from.Acquire(ctx, need); err != nil {
			return context.Cause(ctx)
		}
	}
	*held = need
	return nil
}

// takeAll waits until no other job is running, and keeps any from starting.
func (r *reservation) takeAll(ctx context.Context) error {
	m := r.memory
	r.release()
	if m.large.Acquire(ctx, m.large.size) == nil {
		r.large = m.large.size
		if m.small.Acquire(ctx, m.small.size) == nil {
			r.small, r.whole = m.small.size, true
		}
	}
	return context.Cause(ctx)
}

func (r *reservation) release() {
	r.memory.small.Release(r.small)
	r.memory.large.Release(r.large)
	r.small, r.large, r.whole = 0, 0, false
}
