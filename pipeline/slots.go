package pipeline

import (
	"maps"
	"slices"
	"sync"
)

// maxLarge is how many large jobs a worker runs at once. Each uses every core, so
// a second only serves to keep a short one from waiting for a long one.
const maxLarge = 2

// slots counts a worker's tasks against its capacity.
type slots struct {
	mu            sync.Mutex
	all, large    int
	tasksAreLarge map[*task]bool
	// closed is set while one job runs alone.
	closed bool
	freed  signal
}

func (s *slots) init(n int) {
	s.all, s.large, s.tasksAreLarge = n, max(1, min(maxLarge, n-1)), map[*task]bool{}
}

// free returns how many more jobs may start, and how many of them may be large.
func (s *slots) free() (all, large int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return 0, 0
	}
	all = s.all - len(s.tasksAreLarge)
	return all, min(all, s.large-s.largeInUse())
}

func (s *slots) largeInUse() (n int) {
	for _, large := range s.tasksAreLarge {
		if large {
			n++
		}
	}
	return n
}

// take gives a slot to a task, unless the same queued message already has one.
func (s *slots) take(t *task, large bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for other := range s.tasksAreLarge {
		if other.seq == t.seq && other.submitted.Equal(t.submitted) && (t.ackSubject == "" || other.ackSubject != "") {
			return false
		}
	}
	s.tasksAreLarge[t] = large
	return true
}

// enlarge counts a task as large, and reports whether there was room for that.
func (s *slots) enlarge(t *task) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.tasksAreLarge[t] && s.largeInUse() < s.large {
		s.tasksAreLarge[t] = true
	}
	return s.tasksAreLarge[t]
}

func (s *slots) release(t *task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.tasksAreLarge, t)
	s.freed.raise()
}

func (s *slots) setClosed(closed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = closed
	s.freed.raise()
}

func (s *slots) tasks() []*task {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.tasksAreLarge))
}
