package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
)

// packDocument returns the message that holds a value as JSON. If that is too large
// for one message, it is stored in pieces first, and the message has brief as its
// body and a header "SUBJECT COUNT": the pieces are at SUBJECT.0 and onwards.
func (q *queue) packDocument(ctx context.Context, subject, job string, value, brief any) (*nats.Msg, error) {
	msg := nats.NewMsg(subject)
	var err error
	if msg.Data, err = json.Marshal(value); err != nil || len(msg.Data) <= q.payload() {
		return msg, err
	}
	sum := sha256.Sum256(msg.Data)
	base, count := q.subject("details", job, fmt.Sprintf("%x-%d", sum[:8], q.payload())), 0
	for piece := range slices.Chunk(msg.Data, q.payload()) {
		if _, _, err := q.putOnce(ctx, q.resultStream(), &nats.Msg{Subject: base + "." + strconv.Itoa(count), Data: piece}); err != nil {
			return nil, err
		}
		count++
	}
	msg.Header.Set(headerDetails, base+" "+strconv.Itoa(count))
	msg.Data, err = json.Marshal(brief)
	return msg, err
}

// unpackDocument undoes packDocument.
func (q *queue) unpackDocument(ctx context.Context, msg *stored, value any) error {
	data := msg.Data
	if base, count, inPieces := strings.Cut(msg.Header.Get(headerDetails), " "); inPieces {
		data = nil
		pieces, _ := strconv.Atoi(count) // a bad count leaves no JSON, which is refused below
		for i := range pieces {
			piece, err := q.getBulk(ctx, q.resultStream(), lookup{LastFor: base + "." + strconv.Itoa(i)}, false)
			if err != nil {
				return err
			}
			if piece == nil {
				return fmt.Errorf("%w: piece %d of %s is missing", ErrDamagedResult, i, msg.Subject)
			}
			data = append(data, piece.Data...)
		}
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrDamagedResult, msg.Subject, err)
	}
	return nil
}

// getDocument reads the value on a subject, and reports whether it could.
func (q *queue) getDocument(ctx context.Context, stream, subject string, value any) (bool, error) {
	msg, err := q.get(ctx, stream, lookup{LastFor: subject})
	if msg == nil {
		return false, err
	}
	err = q.unpackDocument(ctx, msg, value)
	return err == nil, err
}

// putState stores a value in the state stream, in place of any before it.
func (q *queue) putState(ctx context.Context, subject, job string, value any) error {
	msg, err := q.packDocument(ctx, subject, job, value, nil)
	if err == nil {
		_, err = q.put(ctx, msg)
	}
	return err
}
