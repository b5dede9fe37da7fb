package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
)

// rollCallWait is how long workers have to answer.
const rollCallWait = 200 * time.Millisecond

// WorkerInfo is what a worker says of itself.
type WorkerInfo struct {
	Name     string `json:"name"`
	Slots    int    `json:"slots"`
	Draining bool   `json:"draining,omitzero"`
	// Jobs are those that it holds, in the state Running.
	Jobs []*Status `json:"jobs"`
	// Helping has the ids of other workers' jobs that it makes shares of.
	Helping []string `json:"helping,omitzero"`
}

// Info describes the worker as it is now.
func (w *Worker) Info() WorkerInfo {
	info := WorkerInfo{Name: w.config.Name, Slots: w.config.Slots, Draining: w.draining.Err() != nil, Jobs: []*Status{}}
	for _, t := range w.slots.tasks() {
		if status := t.describe(); t.ackSubject != "" {
			info.Jobs = append(info.Jobs, status)
		} else {
			info.Helping = append(info.Helping, status.Job)
		}
	}
	slices.SortFunc(info.Jobs, bySubmission)
	return info
}

func (w *Worker) answerRollCall(msg *nats.Msg) {
	if answer, err := json.Marshal(w.Info()); err == nil {
		_ = msg.Respond(answer) // the caller takes silence for absence
	}
}

// Workers returns the workers that answer within a fifth of a second, by name.
func (c *Client) Workers(ctx context.Context) ([]WorkerInfo, error) { return c.q.rollCall(ctx) }

func (q *queue) rollCall(ctx context.Context) ([]WorkerInfo, error) {
	var workers []WorkerInfo
	err := q.retry(ctx, func(ctx context.Context) error {
		workers = nil
		answers, err := q.nc.SubscribeSync(q.nc.NewInbox())
		if err != nil {
			return err
		}
		defer answers.Unsubscribe() //nolint:errcheck // it fails only if there is nothing left to undo
		if err := q.nc.PublishRequest(q.subject("workers"), answers.Subject, nil); err != nil {
			return err
		}
		for end := time.Now().Add(rollCallWait); ctx.Err() == nil; {
			answer, err := answers.NextMsg(time.Until(end))
			if errors.Is(err, nats.ErrTimeout) || errors.Is(err, nats.ErrNoResponders) {
				return nil
			}
			if err != nil {
				return err
			}
			var info WorkerInfo
			if json.Unmarshal(answer.Data, &info) == nil {
				info.Jobs = slices.DeleteFunc(info.Jobs, func(s *Status) bool { return s == nil })
				workers = append(workers, info)
			}
		}
		return ctx.Err()
	})
	slices.SortFunc(workers, func(a, b WorkerInfo) int { return cmp.Compare(a.Name, b.Name) })
	return workers, err
}

// running returns the status of each job that a worker holds, by id.
func (q *queue) running(ctx context.Context) (map[string]*Status, error) {
	workers, err := q.rollCall(ctx)
	running := map[string]*Status{}
	for _, w := range workers {
		for _, status := range w.Jobs {
			running[status.Job] = status
		}
	}
	return running, err
}

func bySubmission(a, b *Status) int {
	return cmp.Or(a.Submitted.Compare(b.Submitted), cmp.Compare(a.Job, b.Job))
}
