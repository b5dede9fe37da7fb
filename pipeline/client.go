package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tweenmill/tweenmill/internal/specfield"
	"github.com/tweenmill/tweenmill/schemas"
)

// ClientConfig configures a Client.
type ClientConfig struct {
	Queue QueueConfig
	// Patience is how long the broker may be away before a call fails with
	// ErrUnreachable. Default 2 minutes.
	Patience time.Duration
}

// Client submits jobs and follows them. It is safe for concurrent use.
type Client struct {
	q       *queue
	closers []func()
}

// NewClient returns a client of the queue on a connection, which stays the
// caller's to close. It creates the queue's streams if they are absent.
func NewClient(ctx context.Context, nc *nats.Conn, config ClientConfig) (*Client, error) {
	q, err := openQueue(ctx, nc, config.Queue, cmp.Or(config.Patience, 2*time.Minute), false)
	if err != nil {
		return nil, err
	}
	return &Client{q, []func(){q.stop}}, nil
}

// Close frees the client. Its jobs go on, unless it came from StartPrivate.
func (c *Client) Close() {
	for _, closer := range slices.Backward(c.closers) {
		closer()
	}
	c.closers = nil
}

// Job is a job to submit.
type Job struct {
	// ID is made up if empty. Submitting a job again under its id does nothing, and
	// submitting another is an error with the code schemas.CodeIDConflict.
	ID   string
	Kind string
	// Spec is any value that encoding/json turns into the kind's spec, such as a
	// schemas.Resample or a json.RawMessage. Nil asks for the defaults.
	Spec any
	// Inputs are the job's tables by name. The main one is schemas.MainTable.
	Inputs map[string]schemas.Table
}

// Submit queues a job and returns its id. Once it returns without an error the
// broker has stored the job, and the job will reach one final status. Inputs of any
// size are streamed to the broker, and not used afterwards.
func (c *Client) Submit(ctx context.Context, job Job) (id string, err error) {
	m := &message{id: job.ID, kind: job.Kind}
	if m.id == "" {
		m.id = newID()
	}
	if err := cmp.Or(CheckID(m.id), checkToken("job kind", m.kind)); err != nil {
		return "", err
	}
	objects := map[string]*jetstream.ObjectInfo{}
	queued := false
	defer func() {
		// After a timeout the job may be queued all the same, so it keeps its inputs.
		if _, refused := errors.AsType[*schemas.Error](err); !queued && (m.digest == "" || err == nil || refused || errors.Is(err, ErrFull)) {
			c.q.discard(ctx, objects)
		}
	}()
	envelope, err := c.q.upload(ctx, m, job, objects)
	if err != nil {
		return "", err
	}
	if queued, err = c.q.enqueue(ctx, m, envelope, objects, job.ID != ""); err != nil {
		return "", err
	}
	return m.id, nil
}

// upload sets a message's spec and body, and stores what does not fit in objects.
func (q *queue) upload(ctx context.Context, m *message, job Job, objects map[string]*jetstream.ObjectInfo) (envelope schemas.Envelope, err error) {
	if m.spec = []byte("{}"); job.Spec != nil {
		if m.spec, err = json.Marshal(job.Spec); err != nil {
			return envelope, schemas.Errorf(schemas.CodeBadSpec, "spec: %v", err)
		}
	}
	if envelope, err = schemas.DecodeEnvelope(m.spec); err != nil {
		return envelope, err
	}
	fields, err := specfield.Object(m.spec)
	if err != nil {
		return envelope, err
	}
	if limit := q.payload(); limit < cmp.Or(envelope.PartBytes, schemas.DefaultPartBytes) {
		envelope.PartBytes = limit
		m.spec = withField(fields, "part_bytes", limit)
	}
	inputs := map[string]string{}
	maps.Copy(inputs, envelope.Inputs)
	store := func(input string, write func(io.Writer) error) error {
		info, err := q.putObject(ctx, objectName(m.id, input), write)
		if err == nil {
			objects[input], inputs[input] = info, info.Name
		}
		return err
	}

	if len(m.spec) > min(maxSpecHeader, q.payload()/2) {
		for _, field := range travelFields { // the header has them, and they are no part of the content
			delete(fields, field)
		}
		spec, _ := json.Marshal(fields) // they were parsed from JSON
		if err := store(specInput, func(w io.Writer) error { _, err := w.Write(spec); return err }); err != nil {
			return envelope, err
		}
		m.spec, _ = json.Marshal(envelope) // it was parsed from JSON
		fields, _ = specfield.Object(m.spec)
	}
	for _, input := range slices.Sorted(maps.Keys(job.Inputs)) {
		table := job.Inputs[input]
		if err := checkToken("input name", input); err != nil {
			return envelope, err
		}
		if table.Schema == nil || input == specInput {
			return envelope, schemas.Errorf(schemas.CodeBadInput, "the input %q has no schema, or a reserved name", input)
		}
		if input == schemas.MainTable {
			body := cappedBuffer{limit: q.payload() - len(m.spec) - headerRoom}
			if err := table.Encode(&body); !errors.Is(err, errOverCap) {
				if m.body = body.data.Bytes(); err != nil {
					return envelope, err
				}
				continue
			}
		}
		if err := store(input, table.Encode); err != nil {
			return envelope, fmt.Errorf("uploading the input: %w", explainFull(err, "--max-upload-bytes"))
		}
	}
	if len(inputs) > 0 {
		m.spec = withField(fields, "inputs", inputs)
	}
	return envelope, nil
}

// enqueue stores a job's ticket, then the job. If the id is the caller's own, it may
// be known already: then the job is queued only if an earlier try stopped between
// the two. It reports whether it queued the job.
func (q *queue) enqueue(ctx context.Context, m *message, envelope schemas.Envelope, objects map[string]*jetstream.ObjectInfo, mayBeKnown bool) (bool, error) {
	m.digest = contentDigest(m, objects)
	var size uint64
	for _, info := range objects {
		size += info.Size
	}
	l := lane{cmp.Or(envelope.Priority, "normal"), size >= largeInput}
	finished := func() (bool, error) {
		status, err := q.finalStatus(ctx, m.id)
		switch {
		case status == nil:
		case status.Digest == "": // another client cancelled it, so only the ticket knows the content
			_, _, err = q.claim(ctx, m, envelope.Name)
		case status.Digest != m.digest:
			return true, idConflict(m.id)
		}
		return status != nil || err != nil, err
	}
	if mayBeKnown {
		if over, err := finished(); over {
			return false, err
		}
	}
	ticket, isNew, err := q.claim(ctx, m, envelope.Name)
	if err != nil {
		return false, explainFull(err, "the broker's storage")
	}
	if !isNew {
		if waiting, err := q.findQueued(ctx, m.id, ticket.Time); waiting != nil || err != nil {
			return false, err
		}
		if over, err := finished(); over {
			return false, err
		}
	}
	msg, err := q.pack(ctx, m, q.job(m.kind, l))
	if err != nil {
		return false, err
	}
	// The broker remembers a message id for a while even after the message is gone, so
	// this one is good for the repeats of this call alone.
	msg.Header.Set(jetstream.MsgIDHeader, m.id+"."+strconv.FormatUint(ticket.Sequence, 10)+"."+randomToken())
	if _, err = q.put(ctx, msg); errors.Is(err, ErrFull) && isNew {
		err = errors.Join(explainFull(err, "--max-queued"), q.remove(ctx, q.stateStream(), ticket.Sequence))
	}
	return err == nil, err
}

func explainFull(err error, limit string) error {
	if errors.Is(err, ErrFull) {
		return fmt.Errorf("%w; the job was not accepted: try again later, add workers, or raise %s", err, limit)
	}
	return err
}

// discard removes uploads that no job will use. What it cannot reach is swept later.
func (q *queue) discard(ctx context.Context, objects map[string]*jetstream.ObjectInfo) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), firstTimeout)
	defer cancel()
	for _, info := range objects {
		_ = q.deleteObject(ctx, info)
	}
}

var errOverCap = errors.New("too large for one message")

// cappedBuffer collects bytes up to a limit.
type cappedBuffer struct {
	data  bytes.Buffer
	limit int
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if b.data.Len()+len(p) > b.limit {
		return 0, errOverCap
	}
	return b.data.Write(p)
}
