package resample

import (
	"io"
	"runtime"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"
)

// BenchmarkJob plans a job at 1000 Hz, and writes its parts from one goroutine for each core.
func BenchmarkJob(b *testing.B) {
	for _, c := range []struct {
		name         string
		tracks, keys int
	}{{"200x7200", 200, 7200}, {"10000x50", 10_000, 50}, {"1x5000000", 1, 5_000_000}} {
		b.Run(c.name, func(b *testing.B) {
			req := request(`{"rate":1000}`, captured(c.tracks, c.keys))
			var samples atomic.Int64
			b.ReportAllocs()
			for b.Loop() {
				p, err := Kind{}.Plan(b.Context(), req)
				must(b, err)
				var next atomic.Int64
				var writers errgroup.Group
				parts := p.Tables()[0].Parts
				for range runtime.GOMAXPROCS(0) {
					writers.Go(func() error {
						for part := int(next.Add(1)) - 1; part < parts; part = int(next.Add(1)) - 1 {
							rows, err := p.WritePart(b.Context(), part, io.Discard)
							if err != nil {
								return err
							}
							samples.Add(rows)
						}
						return nil
					})
				}
				must(b, writers.Wait())
				_, err = reportOf(b.Context(), p)
				must(b, err)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(samples.Load()), "ns/sample")
		})
	}
}
