package text

import (
	"io"
	"runtime"
	"sync"
)

// blockCells is how many cells are printed between writes: about a millisecond
// of work, and a buffer that stays in a core's cache.
const blockCells = 16 << 10

// A RowWriter prints rows on all cores and writes them in order, holding one
// block of text for each core.
type RowWriter struct {
	w       io.Writer
	buffers [][]byte
}

// NewRowWriter returns a RowWriter that writes to w.
func NewRowWriter(w io.Writer) *RowWriter {
	return &RowWriter{w: w, buffers: make([][]byte, runtime.GOMAXPROCS(0))}
}

// Write writes rows of about width cells each. appendRow is called concurrently.
func (r *RowWriter) Write(rows, width int, appendRow Printer) error {
	step := max(blockCells/max(width, 1), 1)
	workers := min(len(r.buffers), (rows+step-1)/step)
	if workers == 0 {
		return nil
	}
	// The turn to write goes round the workers, and carries the first error.
	turns := make([]chan error, workers)
	for k := range turns {
		turns[k] = make(chan error, 1)
	}
	turns[0] <- nil
	var failure error // guarded by the turn
	work := func(k int) {
		for from := k * step; from < rows; from += workers * step {
			block := r.buffers[k][:0]
			for row := from; row < min(from+step, rows); row++ {
				block = appendRow(block, row)
			}
			r.buffers[k] = block
			err := <-turns[k]
			if err == nil {
				_, err = r.w.Write(block)
				failure = err
			}
			turns[(k+1)%workers] <- err
			if err != nil {
				return
			}
		}
	}
	var wg sync.WaitGroup
	for k := 1; k < workers; k++ {
		wg.Go(func() { work(k) })
	}
	work(0)
	wg.Wait()
	return failure
}
