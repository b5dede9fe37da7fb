package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// stored is a message as a stream holds it.
type stored = jetstream.RawStreamMsg

// put stores a message and returns its sequence number. A message whose first
// acknowledgement was lost may be stored twice, unless it has a Nats-Msg-Id.
func (q *queue) put(ctx context.Context, msg *nats.Msg) (seq uint64, err error) {
	err = q.retry(ctx, func(ctx context.Context) error {
		seq, err = q.publish(ctx, msg)
		return err
	})
	return seq, err
}

func (q *queue) publish(ctx context.Context, msg *nats.Msg) (uint64, error) {
	ack, err := q.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && !taken(err) {
		switch api.ErrorCode {
		case codeStoreFailed, codeInsufficientResources, codeAccountLimits:
			if strings.Contains(api.Description, "closed") {
				return 0, nats.ErrDisconnected // the broker is shutting down
			}
			return 0, fmt.Errorf("%w (%s)", ErrFull, api.Description)
		}
	}
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// taken reports whether a publish was refused because its subject has a message.
func taken(err error) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && (api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || strings.Contains(api.Description, "per subject"))
}

// putOnce stores a message unless its subject has one. It returns either the new
// message's sequence number or the earlier message, which may be this one if an
// acknowledgement was lost.
func (q *queue) putOnce(ctx context.Context, stream string, msg *nats.Msg) (seq uint64, earlier *stored, err error) {
	if msg.Header == nil {
		msg.Header = nats.Header{}
	}
	msg.Header.Set(jetstream.ExpectedLastSubjSeqHeader, "0")
	for {
		if seq, err = q.put(ctx, msg); !taken(err) {
			return seq, nil, err
		}
		if earlier, err = q.get(ctx, stream, lookup{LastFor: msg.Subject}); earlier != nil || err != nil {
			return 0, earlier, err
		}
		// The message in the way has just expired, or was never committed.
		if err := sleep(ctx, 10*time.Millisecond); err != nil {
			return 0, nil, err
		}
	}
}

// lookup asks a stream for one message: the last on a subject, the one at a
// sequence number, or the first on a subject from a sequence number on.
type lookup struct {
	Seq     uint64 `json:"seq,omitzero"`
	LastFor string `json:"last_by_subj,omitzero"`
	NextFor string `json:"next_by_subj,omitzero"`
}

// call makes a request of JetStream's API. The library's own methods need a handle
// for each stream, and choose for themselves between the leader and a replica.
func (q *queue) call(ctx context.Context, api, stream string, request, response any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	return q.retry(ctx, func(ctx context.Context) error {
		reply, err := q.nc.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+api+"."+stream, body)
		if err != nil {
			return err
		}
		answer := struct {
			Error   *jetstream.APIError `json:"error"`
			Message any                 `json:"message"`
		}{Message: response}
		if err := json.Unmarshal(reply.Data, &answer); err != nil {
			return fmt.Errorf("%w answer from the broker: %w", errUnusable, err)
		}
		if answer.Error != nil {
			return answer.Error
		}
		return nil
	})
}

// get asks the stream's leader, whose answer is never stale. It returns nil if
// there is no such message.
func (q *queue) get(ctx context.Context, stream string, l lookup) (*stored, error) {
	var msg struct {
		Subject string    `json:"subject"`
		Seq     uint64    `json:"seq"`
		Headers []byte    `json:"hdrs"`
		Data    []byte    `json:"data"`
		Time    time.Time `json:"time"`
	}
	err := q.call(ctx, "STREAM.MSG.GET", stream, l, &msg)
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && api.ErrorCode == jetstream.JSErrCodeMessageNotFound {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	header, _ := nats.DecodeHeadersMsg(msg.Headers) // absent or malformed headers are none
	return &stored{Subject: msg.Subject, Sequence: msg.Seq, Header: header, Data: msg.Data, Time: msg.Time}, nil
}

// getBulk is get for large messages: any replica answers, with the bytes as they
// are. A replica can lag, so unless the message is only hoped for, a miss is
// put to the leader.
func (q *queue) getBulk(ctx context.Context, stream string, l lookup, hoped bool) (*stored, error) {
	body, err := json.Marshal(l)
	if err != nil {
		return nil, err
	}
	var reply *nats.Msg
	err = q.retry(ctx, func(ctx context.Context) error {
		reply, err = q.nc.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+"DIRECT.GET."+stream, body)
		return err
	})
	if err != nil {
		return nil, err
	}
	if seq, err := strconv.ParseUint(reply.Header.Get(jetstream.SequenceHeader), 10, 64); err == nil {
		return &stored{Subject: reply.Header.Get(jetstream.SubjectHeader), Sequence: seq, Header: reply.Header, Data: reply.Data}, nil
	}
	if hoped {
		return nil, nil
	}
	return q.get(ctx, stream, l)
}

// anySubject is the filter with which to scan the work queue. After a crash,
// nats-server 2.9 can overlook messages under any other wildcard.
const anySubject = ">"

// state returns a stream's counts and sequence numbers.
func (q *queue) state(ctx context.Context, stream string) (state jetstream.StreamState, err error) {
	err = q.retry(ctx, func(ctx context.Context) error {
		s, err := q.js.Stream(ctx, stream)
		if err == nil {
			state = s.CachedInfo().State
		}
		return err
	})
	return state, err
}

// scan visits the messages on some subjects from a sequence number on, until visit
// returns false. It needs no consumer, which a work queue would not allow. It
// returns the number to go on from.
func (q *queue) scan(ctx context.Context, stream, subjects string, from uint64, visit func(*stored) bool) (uint64, error) {
	for {
		msg, err := q.get(ctx, stream, lookup{Seq: max(from, 1), NextFor: subjects})
		if msg == nil || !visit(msg) {
			return from, err
		}
		from = msg.Sequence + 1
	}
}

// subjects lists those of a stream's subjects that match a filter and have messages.
func (q *queue) subjects(ctx context.Context, stream, filter string) (map[string]uint64, error) {
	var found map[string]uint64
	err := q.retry(ctx, func(ctx context.Context) error {
		s, err := q.js.Stream(ctx, stream)
		if err != nil {
			return err
		}
		info, err := s.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err == nil {
			found = info.State.Subjects
		}
		return err
	})
	return found, err
}

// purge removes the messages on some subjects.
func (q *queue) purge(ctx context.Context, stream, subjects string) error {
	return q.call(ctx, "STREAM.PURGE", stream, jetstream.StreamPurgeRequest{Subject: subjects}, nil)
}

// remove removes one message, if it is still there.
func (q *queue) remove(ctx context.Context, stream string, seq uint64) error {
	err := q.call(ctx, "STREAM.MSG.DELETE", stream, map[string]any{"seq": seq, "no_erase": true}, nil)
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && (strings.Contains(api.Description, "not found") || strings.Contains(api.Description, "no message")) {
		return nil
	}
	return err
}

// free is remove with no wait for the answer, for a private broker, which is never away.
func (q *queue) free(stream string, seq uint64) error {
	return q.nc.Publish(jetstream.DefaultAPIPrefix+"STREAM.MSG.DELETE."+stream, fmt.Appendf(nil, `{"seq":%d,"no_erase":true}`, seq))
}
