package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// sweepOften clears away what dead clients have left, until ctx ends.
func (w *Worker) sweepOften(ctx context.Context) {
	grace := w.config.sweepGrace
	for pause := grace / 60; sleep(ctx, pause) == nil; pause = grace / 2 {
		removed, err := w.q.sweep(ctx, time.Now().Add(-grace))
		switch {
		case err != nil && ctx.Err() == nil:
			w.log.Warn("sweeping failed; it will be tried again", "error", err)
		case removed > 0:
			w.log.Info("swept abandoned uploads and tickets", "count", removed)
		}
	}
}

// sweep removes what was stored before a time and belongs to no job: unfinished
// uploads, objects that no queued or set-aside job names, and tickets whose job
// never followed. It returns how many it removed.
func (q *queue) sweep(ctx context.Context, before time.Time) (removed int, err error) {
	s := sweeper{q: q, before: before, objects: map[string]*jetstream.ObjectInfo{}, uploads: map[string]bool{}, tickets: map[string]uint64{}}
	for _, step := range []func(context.Context) error{s.findUploads, s.findObjects, s.findTickets, s.spareLiving} {
		if err := step(ctx); err != nil {
			return 0, err
		}
	}
	for subject := range s.uploads {
		if err := q.purge(ctx, q.objectStream(), subject); err != nil {
			return 0, err
		}
	}
	for _, info := range s.objects {
		if err := q.deleteObject(ctx, info); err != nil {
			return 0, err
		}
	}
	for id, seq := range s.tickets {
		status, err := q.finalStatus(ctx, id)
		if status != nil {
			delete(s.tickets, id)
		} else if err == nil {
			err = q.remove(ctx, q.stateStream(), seq)
		}
		if err != nil {
			return 0, err
		}
	}
	return len(s.uploads) + len(s.objects) + len(s.tickets), nil
}

// sweeper holds the candidates for removal.
type sweeper struct {
	q       *queue
	before  time.Time
	uploads map[string]bool                  // subjects of chunks
	objects map[string]*jetstream.ObjectInfo // by name
	tickets map[string]uint64                // by job
}

func (s *sweeper) findUploads(ctx context.Context) error {
	subjects, err := s.q.subjects(ctx, s.q.objectStream(), s.q.chunks(">"))
	for subject := range subjects {
		last, err := s.q.get(ctx, s.q.objectStream(), lookup{LastFor: subject})
		if err != nil {
			return err
		}
		if last != nil && last.Time.Before(s.before) && !strings.ContainsAny(subject, "*>") {
			s.uploads[subject] = true
		}
	}
	return err
}

func (s *sweeper) findObjects(ctx context.Context) error {
	_, err := s.q.scan(ctx, s.q.objectStream(), s.q.objectInfos(">"), 1, func(msg *stored) bool {
		info := new(jetstream.ObjectInfo)
		if json.Unmarshal(msg.Data, info) == nil && token.MatchString(info.NUID) {
			delete(s.uploads, s.q.chunks(info.NUID))
			if msg.Time.Before(s.before) && msg.Subject == s.q.objectInfo(info.Name) {
				s.objects[info.Name] = info
			}
		}
		return true
	})
	return err
}

func (s *sweeper) findTickets(ctx context.Context) error {
	tickets, err := s.q.subjects(ctx, s.q.stateStream(), s.q.ticket("*"))
	if err != nil {
		return err
	}
	statuses, err := s.q.subjects(ctx, s.q.resultStream(), s.q.status("*"))
	if err != nil {
		return err
	}
	for subject := range tickets {
		id := strings.Split(subject, ".")[2]
		if statuses[s.q.status(id)] > 0 || !token.MatchString(id) {
			continue
		}
		ticket, err := s.q.get(ctx, s.q.stateStream(), lookup{LastFor: subject})
		if err != nil {
			return err
		}
		if ticket != nil && ticket.Time.Before(s.before) {
			s.tickets[id] = ticket.Sequence
		}
	}
	return nil
}

// spareLiving strikes off what jobs still need. A job is set aside before it leaves
// the queue, and a retry is queued from there, so this order of looks misses none.
func (s *sweeper) spareLiving(ctx context.Context) error {
	candidates := func() int { return len(s.objects) + len(s.tickets) + len(s.uploads) }
	var failure error
	spare := func(msg *stored) bool {
		m := s.q.readMessage(msg.Subject, msg.Header, nil)
		delete(s.tickets, m.id)
		infos, err := s.q.describeInputs(ctx, m)
		if infos == nil {
			failure = err
			return false
		}
		for _, info := range infos {
			delete(s.objects, info.Name)
			delete(s.uploads, s.q.chunks(info.NUID))
		}
		return candidates() > 0
	}
	if candidates() == 0 {
		return nil
	}
	next, err := s.q.scan(ctx, s.q.jobStream(), anySubject, 1, spare)
	if err == nil {
		_, err = s.q.scan(ctx, s.q.stateStream(), s.q.letter("*"), 1, spare)
	}
	if err == nil {
		_, err = s.q.scan(ctx, s.q.jobStream(), anySubject, next, spare)
	}
	return cmp.Or(failure, err)
}
