package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tweenmill/tweenmill/internal/specfield"
	"github.com/tweenmill/tweenmill/schemas"
)

// message is a job as it travels.
type message struct {
	id, kind string
	// digest is empty until someone has stored the job's ticket.
	digest string
	spec   []byte
	body   []byte
}

func (q *queue) readMessage(subject string, header nats.Header, body []byte) *message {
	m := &message{id: header.Get(headerJob), kind: q.kindOf(subject), digest: header.Get(headerDigest), spec: []byte(header.Get(headerSpec)), body: body}
	if !strings.HasPrefix(subject, q.subject("jobs", "")) {
		m.kind = header.Get(headerKind)
	}
	if len(m.spec) == 0 {
		m.spec = []byte("{}")
	}
	return m
}

// objects returns the names of the job's inputs in the Object Store. It reads them
// even from a spec that is otherwise wrong.
func (m *message) objects() map[string]string {
	var spec struct {
		Inputs map[string]string `json:"inputs"`
	}
	if bytes.Count(m.spec, []byte("{")) > 1 { // most specs have no object inside
		_ = json.Unmarshal(m.spec, &spec) // and one that is not JSON names none
	}
	return spec.Inputs
}

// pack returns the NATS message. If the body no longer fits, because the first
// sender left no room for another header, it moves to the Object Store.
func (q *queue) pack(ctx context.Context, m *message, subject string) (*nats.Msg, error) {
	spec, body := m.spec, m.body
	if fields, err := specfield.Object(spec); len(spec)+len(body) > q.payload() && len(body) > 0 {
		if err != nil {
			fields = map[string]json.RawMessage{}
		}
		info, err := q.putObject(ctx, objectName(m.id, schemas.MainTable), func(w io.Writer) error { _, err := w.Write(body); return err })
		if err != nil {
			return nil, err
		}
		inputs := map[string]string{schemas.MainTable: info.Name}
		maps.Copy(inputs, m.objects())
		spec, body = withField(fields, "inputs", inputs), nil
	}
	msg := &nats.Msg{Subject: subject, Data: body, Header: nats.Header{headerJob: {m.id}, headerSpec: {string(spec)}}}
	if m.digest != "" {
		msg.Header.Set(headerDigest, m.digest)
	}
	return msg, nil
}

// withField returns a spec's JSON with one field set to a string, a number or a map of strings.
func withField(fields map[string]json.RawMessage, name string, value any) []byte {
	fields[name], _ = json.Marshal(value) // such values always encode
	spec, _ := json.Marshal(fields)       // and the other fields were parsed from JSON
	return spec
}

// objectName returns a new name for an input. An object whose name starts with a
// job's id and a dot belongs to that job alone.
func objectName(job, input string) string { return job + "." + input + "." + randomToken() }

// describeInputs returns those of a job's objects that exist, and the first fault.
// The map is nil if the broker could not be asked.
func (q *queue) describeInputs(ctx context.Context, m *message) (map[string]*jetstream.ObjectInfo, error) {
	names, infos := m.objects(), map[string]*jetstream.ObjectInfo{}
	if len(names) > maxInputs {
		return infos, schemas.Errorf(schemas.CodeBadSpec, "the spec names %d inputs; a job takes at most %d", len(names), maxInputs)
	}
	var first error
	for _, input := range slices.Sorted(maps.Keys(names)) {
		info, err := q.describeObject(ctx, names[input])
		if _, absent := errors.AsType[*schemas.Error](err); err != nil && !absent {
			return nil, err
		}
		if first = cmp.Or(first, err); err == nil {
			infos[input] = info
		}
	}
	return infos, first
}

// deleteInputs removes the objects that belong to a job.
func (q *queue) deleteInputs(ctx context.Context, m *message) error {
	for _, name := range m.objects() {
		if !strings.HasPrefix(name, m.id+".") {
			continue
		}
		info, err := q.describeObject(ctx, name)
		if _, absent := errors.AsType[*schemas.Error](err); absent {
			continue
		}
		if err == nil {
			err = q.deleteObject(ctx, info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// requeue queues a copy of a job that was queued at some time. Repeating it adds no other.
func (q *queue) requeue(ctx context.Context, m *message, subject string, queued time.Time) error {
	msg, err := q.pack(ctx, m, subject)
	if err == nil {
		msg.Header.Set(jetstream.MsgIDHeader, fmt.Sprintf("again.%s.%d", checksum([]byte(m.id)), queued.UnixNano()))
		_, err = q.put(ctx, msg)
	}
	return err
}

// setAside keeps a job that did not finish, for Retry.
func (q *queue) setAside(ctx context.Context, m *message) error {
	if q.private {
		return q.deleteInputs(ctx, m)
	}
	msg, err := q.pack(ctx, m, q.letter(m.id))
	if err != nil {
		return err
	}
	msg.Header.Set(headerKind, m.kind)
	_, err = q.put(ctx, msg)
	return err
}

// travelFields are those of a spec that only say how the job travels.
var travelFields = []string{"kind", "name", "priority", "timeout", "inputs"}

// contentDigest identifies what a job computes: its kind, its spec without the
// travelFields, and the digests of its inputs.
func contentDigest(m *message, objects map[string]*jetstream.ObjectInfo) string {
	var spec map[string]any
	decoder := json.NewDecoder(bytes.NewReader(m.spec))
	decoder.UseNumber()
	_ = decoder.Decode(&spec) // a spec that is not JSON fails the job later
	for _, field := range travelFields {
		delete(spec, field)
	}
	canonical, _ := json.Marshal(spec) // it was parsed from JSON
	inputs := map[string]string{}
	for name, info := range objects {
		inputs[name] = info.Digest
	}
	if len(m.body) > 0 {
		h := sha256.New()
		h.Write(m.body)
		inputs[schemas.MainTable] = jetstream.GetObjectDigestValue(h)
	}
	h := sha256.New()
	fmt.Fprintf(h, "%s\n%s\n", m.kind, canonical)
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		fmt.Fprintf(h, "%s %s\n", name, inputs[name])
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

// claim stores a job's ticket: a Status in the state Queued, which ties the id to the
// content and lets others see the job. It returns the ticket that stands, and whether
// that is new. An id that belongs to other content is a *schemas.Error.
func (q *queue) claim(ctx context.Context, m *message, name string) (ticket *stored, isNew bool, err error) {
	now := time.Now().UTC()
	msg := nats.NewMsg(q.ticket(m.id))
	if msg.Data, err = json.Marshal(Status{Version: wireVersion, Job: m.id, Kind: clip(m.kind), Name: clip(name), State: Queued, Digest: m.digest, Submitted: now}); err != nil {
		return nil, false, err
	}
	seq, earlier, err := q.putOnce(ctx, q.stateStream(), msg)
	if earlier == nil {
		return &stored{Sequence: seq, Time: now}, true, err
	}
	var other Status
	if json.Unmarshal(earlier.Data, &other) != nil || other.Digest != m.digest {
		return nil, false, idConflict(m.id)
	}
	return earlier, other.Submitted.Equal(now), nil
}

func idConflict(id string) *schemas.Error {
	return schemas.Errorf(schemas.CodeIDConflict, "the id %s belongs to a job with other input or settings; choose another id", id)
}

// findQueued returns a job's message in the work queue, or nil. If since is set,
// the job was not queued before then, and the search skips to that time.
func (q *queue) findQueued(ctx context.Context, id string, since time.Time) (*stored, error) {
	const clockSkew = 5 * time.Second
	from := uint64(1)
	if !since.IsZero() {
		state, err := q.state(ctx, q.jobStream())
		if err != nil {
			return nil, err
		}
		for to := state.LastSeq; from < to; {
			middle := from + (to-from)/2
			msg, err := q.get(ctx, q.jobStream(), lookup{Seq: middle, NextFor: anySubject})
			switch {
			case err != nil:
				return nil, err
			case msg != nil && msg.Time.Before(since.Add(-clockSkew)):
				from = msg.Sequence + 1
			default:
				to = middle
			}
		}
	}
	var found *stored
	_, err := q.scan(ctx, q.jobStream(), anySubject, from, func(msg *stored) bool {
		if msg.Header.Get(headerJob) == id {
			found = msg
		}
		return found == nil
	})
	return found, err
}
