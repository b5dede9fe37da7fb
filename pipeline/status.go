package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tweenmill/tweenmill/schemas"
)

// State is where a job stands.
type State string

// A job is queued or running until it reaches one of the three final states, which
// are the only ones stored.
const (
	Queued    State = "queued"
	Running   State = "running"
	Done      State = "done"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Final reports whether the state can no longer change.
func (s State) Final() bool { return s == Done || s == Failed || s == Cancelled }

// Status describes a job. A final one is the JSON on the job's status subject.
type Status struct {
	// Version is that of the wire contract.
	Version int    `json:"version"`
	Job     string `json:"job"`
	Kind    string `json:"kind"`
	Name    string `json:"name,omitzero"`
	State   State  `json:"state"`
	// Digest identifies the job's kind, spec and inputs.
	Digest     string    `json:"digest,omitzero"`
	Submitted  time.Time `json:"submitted,omitzero"`
	Finished   time.Time `json:"finished,omitzero"`
	RunSeconds float64   `json:"run_seconds,omitzero"`
	Worker     string    `json:"worker,omitzero"`
	// Deliveries counts the times that the broker handed the job to a worker.
	Deliveries int `json:"deliveries,omitzero"`
	// Progress is the share of a running job's parts that are made, from 0 to 1.
	Progress float64         `json:"progress,omitzero"`
	Tables   []TableStatus   `json:"tables,omitzero"`
	Report   json.RawMessage `json:"report,omitzero"`
	Error    *schemas.Error  `json:"error,omitzero"`
}

// TableStatus describes one table of a finished result.
type TableStatus struct {
	Name  string `json:"name"`
	Parts int    `json:"parts"`
	Rows  int64  `json:"rows"`
	Bytes int64  `json:"bytes"`
	// Checksums has each part's CRC-32 (IEEE), as eight hexadecimal digits.
	Checksums []string `json:"checksums,omitzero"`
}

// Err returns why a failed or cancelled job has no result, and nil for any other.
func (s *Status) Err() error {
	switch {
	case s.State != Failed && s.State != Cancelled:
		return nil
	case s.Error != nil:
		return s.Error
	case s.State == Cancelled:
		return errCancelled
	}
	return schemas.Errorf(schemas.CodeInternal, "the job failed, and its status gives no reason")
}

// Brief returns s without the fields that grow with the job: the report and the checksums.
func (s *Status) Brief() *Status {
	brief := *s
	brief.Report, brief.Tables = nil, slices.Clone(s.Tables)
	for i := range brief.Tables {
		brief.Tables[i].Checksums = nil
	}
	return &brief
}

var errCancelled = schemas.Errorf(schemas.CodeCancelled, "the job was cancelled; `submit retry` runs it again")

// finalStatus returns a job's stored status, or nil if it has none yet.
func (q *queue) finalStatus(ctx context.Context, job string) (*Status, error) {
	msg, err := q.get(ctx, q.resultStream(), lookup{LastFor: q.status(job)})
	if msg == nil {
		return nil, err
	}
	return q.unpackStatus(ctx, msg)
}

// unpackStatus returns the whole status that a message on a status subject stands for.
func (q *queue) unpackStatus(ctx context.Context, msg *stored) (*Status, error) {
	status := q.readStatus(msg.Subject, msg.Data)
	if msg.Header.Get(headerDetails) != "" {
		if err := q.unpackDocument(ctx, msg, status); err != nil {
			return nil, err
		}
	}
	return status, nil
}

// readStatus returns the status in the body of a ticket or a status message. A status
// subject takes one message only, so whatever a client has put there ends the job:
// anything but a final status counts as a cancellation.
func (n names) readStatus(subject string, body []byte) *Status {
	status := new(Status)
	err := json.Unmarshal(body, status)
	if job, final := strings.CutPrefix(subject, n.status("")); final {
		if err != nil || !status.State.Final() {
			status = &Status{Version: wireVersion, State: Cancelled, Error: errCancelled}
		}
		status.Job = job
	}
	return status
}

// finish stores a job's final status unless it has one, and returns the one that stands.
func (q *queue) finish(ctx context.Context, status *Status) (*Status, error) {
	status.Version, status.Finished = wireVersion, time.Now().UTC()
	msg, err := q.packDocument(ctx, q.status(status.Job), status.Job, status, status.Brief())
	if err != nil {
		return nil, err
	}
	_, earlier, err := q.putOnce(ctx, q.resultStream(), msg)
	if errors.Is(err, ErrFull) && status.State != Done {
		// The job's own parts may be what fills the stream, and nobody will want them.
		if other, err := q.finalStatus(ctx, status.Job); other != nil || err != nil {
			return other, err
		}
		if err := q.startAfresh(ctx, status.Job); err != nil {
			return nil, err
		}
		_, earlier, err = q.putOnce(ctx, q.resultStream(), msg)
	}
	if err != nil || earlier == nil {
		return status, err
	}
	return q.unpackStatus(ctx, earlier)
}

// clip shortens a sender's text, so that any status can be stored.
func clip(text string) string {
	const maxRunes = 2000
	if len(text) <= maxRunes {
		return text
	}
	return fmt.Sprintf("%.*s", maxRunes, text)
}
