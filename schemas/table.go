package schemas

import "github.com/apache/arrow/go/v17/arrow"

// Names of the two columns that place a row of the keyframe table.
const (
	TrackColumn = "track"
	TimeColumn  = "time"
)

// Table is an Arrow table held in memory. Its batches live on the Go heap, or
// alias the bytes that they were decoded from, and need no Release.
type Table struct {
	Schema  *arrow.Schema
	Batches []arrow.Record
}

// Rows returns the number of rows in all batches.
func (t Table) Rows() int64 {
	var n int64
	for _, b := range t.Batches {
		n += b.NumRows()
	}
	return n
}

// Column returns column i, one array for each batch.
func (t Table) Column(i int) []arrow.Array {
	chunks := make([]arrow.Array, len(t.Batches))
	for k, b := range t.Batches {
		chunks[k] = b.Column(i)
	}
	return chunks
}
