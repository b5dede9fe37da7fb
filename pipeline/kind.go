package pipeline

import (
	"context"
	"encoding/json"
	"io"

	"github.com/tweenmill/tweenmill/schemas"
)

// Kind is a kind of job, such as "resample".
//
// An error of type *schemas.Error from a Kind or its Plan fails the job with that
// code. Any other error, or a panic, fails it as internal.
type Kind interface {
	Name() string
	// Plan checks a job and lays out its result. Equal requests must give equal
	// plans on every worker: that is what lets a job be resumed and shared.
	Plan(ctx context.Context, req Request) (Plan, error)
}

// Request is a job as a Kind receives it.
type Request struct {
	// Spec is a JSON object, with the fields of schemas.Envelope among its own.
	Spec []byte
	// Inputs are the job's tables by name. The main one is schemas.MainTable.
	Inputs map[string]schemas.Table
	// PartBytes is the size that no part may exceed.
	PartBytes int
	Limits    schemas.Limits
}

// Plan produces one job's result, a part at a time. Parts are numbered from 0
// through all the tables in turn. The methods are called concurrently, and should
// return soon after their context ends.
type Plan interface {
	// Tables lists the result's tables, the main one first.
	Tables() []TablePlan
	// Shares cuts the parts into runs, each worth handing to another worker. It
	// gives the number of the part after each run, and so ends with the number of parts.
	Shares() []int
	// WritePart writes a part as a complete Arrow IPC stream, and returns its rows.
	// It is not called for a part that is already stored.
	WritePart(ctx context.Context, part int, w io.Writer) (rows int64, err error)
	// Notes returns what the report needs to know of the share with the parts from
	// first up to end. It is called once they are stored, by whichever worker.
	Notes(ctx context.Context, first, end int) (json.RawMessage, error)
	// Report joins the notes of all shares, in order, into a value for
	// encoding/json that has the fields of schemas.Report among its own.
	Report(notes []json.RawMessage) (any, error)
}

// TablePlan announces one table of a result.
type TablePlan struct {
	// Name matches [A-Za-z0-9_-]+.
	Name string
	// Parts is at least 1: an empty table has one part with no rows.
	Parts int
}
