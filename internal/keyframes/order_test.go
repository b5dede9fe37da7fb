package keyframes

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"
	"testing/synctest"
)

// The rules of the table are tested through the job that uses them, in package resample.
func TestASortStopsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		const stopAt = 1000
		compared := 0
		err := sortUntilDone(ctx, rand.New(rand.NewPCG(1, 2)).Perm(100_000), func(a, b int) int {
			if compared++; compared == stopAt {
				cancel()
				synctest.Wait()
			}
			return a - b
		})
		if !errors.Is(err, context.Canceled) || compared != stopAt {
			t.Errorf("got %v after %d comparisons", err, compared)
		}
	})
}
