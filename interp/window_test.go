package interp

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
)

func TestChunksStopOnceCancelled(t *testing.T) {
	for _, n := range []int{parallelKeys - 1, 1000 * chunkSize} {
		ctx, cancel := context.WithCancel(t.Context())
		var calls atomic.Int64
		finished := (&track{cancel: ctx.Done()}).inChunks(n, func(int, int) bool {
			cancel()
			return calls.Add(1) > 0
		})
		if finished || calls.Load() > int64(n/chunkSize/2) {
			t.Errorf("%d of %d chunks ran", calls.Load(), n/chunkSize)
		}
		cancel()
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range Methods() {
		fitter, _ := m.Configure(nil)
		keys := Keys{Times: []float64{0, 1, 2}}
		for range map[Space]int{Position: 1, Rotation: 4, Motion: 7}[m.Space] {
			keys.Values = append(keys.Values, []float64{1, 1, 1})
		}
		keys.Velocities = keys.Values[min(int(m.Space), 1):]
		if _, err := fitter.FitContext(ctx, keys); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", m.Name, err)
		}
	}
}

func TestAPanicInAChunkReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "oops" {
			t.Errorf("recovered %v", cause)
		}
	}()
	new(track).inChunks(parallelKeys, func(int, int) bool { panic("oops") })
}
