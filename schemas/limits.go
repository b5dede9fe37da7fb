package schemas

import (
	"cmp"
	"time"
)

// Limits bound what one job may ask of a worker. A zero field takes its default.
// The error for each limit names the command-line flag that raises it.
type Limits struct {
	// InputBytes bounds a job's inputs together, as sent and once decompressed. Default 8 GiB.
	InputBytes int64
	// Tracks defaults to 1,000,000.
	Tracks int
	// Columns defaults to 4096.
	Columns int
	// Rows bounds the rows of a result. Default 1,000,000,000.
	Rows int64
	// SpecBytes defaults to 16 MiB.
	SpecBytes int64
	// RunTime bounds one attempt at a job. Default 6 hours.
	RunTime time.Duration
}

// WithDefaults returns l with every zero field set to its default.
func (l Limits) WithDefaults() Limits {
	return Limits{
		InputBytes: cmp.Or(l.InputBytes, 8<<30),
		Tracks:     cmp.Or(l.Tracks, 1_000_000),
		Columns:    cmp.Or(l.Columns, 4096),
		Rows:       cmp.Or(l.Rows, 1_000_000_000),
		SpecBytes:  cmp.Or(l.SpecBytes, 16<<20),
		RunTime:    cmp.Or(l.RunTime, 6*time.Hour),
	}
}
