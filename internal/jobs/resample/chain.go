package resample

import (
	"context"
	"sync"

	"github.com/tweenmill/tweenmill/internal/convention"
)

// chain holds what continuous Euler angles carry from one part to the next. A part must
// not depend on which others this worker makes, so where one starts within a track,
// the rows before it are made again to find its carry.
type chain struct {
	mu     sync.Mutex
	tracks map[int]*carries
}

// carries are those into a track's second part, its third, and so on.
type carries struct {
	mu    sync.Mutex
	known []convention.Carry
}

func (c *chain) of(track int) *carries {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tracks == nil {
		c.tracks = map[int]*carries{}
	}
	if c.tracks[track] == nil {
		c.tracks[track] = new(carries)
	}
	return c.tracks[track]
}

// carryInto returns the state before a part's first row.
func (p *plan) carryInto(ctx context.Context, index int) (carry convention.Carry, err error) {
	start := p.parts[index]
	if start.sample == 0 || p.output == nil || !p.output.Chained() {
		return carry, nil
	}
	c, firstPart := p.chain.of(start.track), p.tracks[start.track].firstPart
	c.mu.Lock()
	defer c.mu.Unlock()
	b := blocks.Get().(*block)
	defer blocks.Put(b)
	for len(c.known) < index-firstPart {
		piece, next := part{track: start.track}, firstPart+len(c.known)+1
		if n := len(c.known); n > 0 {
			piece.sample, carry = p.parts[next-1].sample, c.known[n-1]
		}
		piece.rows = int(p.parts[next].sample - piece.sample)
		if _, carry, err = p.render(ctx, piece, carry, b, false); err != nil {
			return carry, err
		}
		c.known = append(c.known, carry)
	}
	return c.known[index-firstPart-1], nil
}
