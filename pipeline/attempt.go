package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tweenmill/tweenmill/schemas"
)

const (
	// A job that has been with aloneAfter dying workers runs with no other beside it,
	// so that the jobs which only shared a worker with it are not set aside too.
	aloneAfter = 2
	// maxFaults passing faults in a row fail a job. The waits between them double from
	// a second up to maxDelays seconds, about five minutes in all.
	maxFaults = 10
	maxDelays = 60
)

// attempts is what the state stream remembers of a job's earlier deliveries. The
// first one stores nothing, so a redelivered job with no record counts as left open.
type attempts struct {
	// Open means that the last worker to start has not reported back.
	Open    bool `json:"open"`
	Crashes int  `json:"crashes"`
	Faults  int  `json:"faults"`
	// Parts were stored when the last attempt began.
	Parts int `json:"parts"`
}

// errRequeued ends an attempt at a job that has moved to the lane for large ones.
var errRequeued = errors.New("the job was queued again as a large one")

// attempt takes a delivered job to its final status, or back to the queue.
func (t *task) attempt(ctx context.Context) {
	var history attempts
	status, err := t.admit(ctx)
	if status == nil && err == nil {
		status, err = t.conclude(ctx, &history)
	}
	if err == nil {
		err = t.settle(ctx, status)
	}
	if err == nil || errors.Is(err, errRequeued) {
		t.answer("+ACK")
		return
	}

	var delay time.Duration
	if ctx.Err() == nil {
		delay = t.w.backOff(history.Faults)
		history.Faults++
		t.w.log.Warn("job will be tried again", "job", t.id, "after", delay, "error", err)
	} else {
		t.w.log.Info("job handed back", "job", t.id)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), firstTimeout)
	defer cancel()
	history.Open = false
	// Without these two, the job comes back later and counts one crash.
	_ = t.q.putState(ctx, t.q.attempts(t.id), t.id, history)
	t.w.slots.release(t) // or the next delivery would be taken for a repeat of this one
	t.answer(fmt.Sprintf(`-NAK {"delay":%d}`, delay))
}

// backOff returns the wait after a passing fault, given how many came before it.
func (w *Worker) backOff(faults int) time.Duration {
	return w.config.retryDelay * time.Duration(min(1<<min(max(faults, 0), maxFaults), maxDelays))
}

// admit ties the job's id to its content, if its sender has not. It returns the
// job's final status if there is one already.
func (t *task) admit(ctx context.Context) (*Status, error) {
	if t.digest != "" && t.deliveries == 1 && !t.lane.large {
		return nil, nil // asking would cost more than the rare repeat
	}
	status, err := t.q.finalStatus(ctx, t.id)
	if err != nil || t.digest != "" || t.rejected != nil {
		return status, err
	}
	infos, err := t.q.describeInputs(ctx, t.message)
	if infos == nil {
		return nil, err
	}
	if status != nil && err != nil {
		return status, nil //nolint:nilerr // the inputs were deleted when the job finished
	}
	t.digest = contentDigest(t.message, infos)
	t.relabel()
	switch {
	case status == nil:
		_, _, err = t.q.claim(ctx, t.message, t.envelope.Name)
	case status.Digest != "" && status.Digest != t.digest:
		err = idConflict(t.id)
	default:
		return status, nil
	}
	if conflict, ok := errors.AsType[*schemas.Error](err); ok {
		t.reject(conflict)
		return t.q.finalStatus(ctx, t.id)
	}
	return nil, err
}

// conclude runs the job and stores its status. It returns the status that stands,
// or an error if the job should be tried again.
func (t *task) conclude(ctx context.Context, history *attempts) (*Status, error) {
	var outcome Status
	err := t.shield(func() error { return t.run(ctx, history, &outcome) })
	status := t.describe()
	status.State, status.Progress, status.Tables, status.Report = Done, 0, outcome.Tables, outcome.Report
	fault, failed := errors.AsType[*schemas.Error](err)
	switch {
	case errors.Is(err, errSettled):
		if status, err := t.q.finalStatus(ctx, t.id); status != nil || err != nil {
			return status, err
		}
		return nil, fmt.Errorf("%w, which has since expired", errSettled)
	case failed:
		status.State, status.Error = Failed, schemas.Errorf(fault.Code, "%s", clip(fault.Message)).At(
			schemas.Place{Input: clip(fault.Input), Track: clip(fault.Track), Row: fault.Row})
	case err != nil && (ctx.Err() != nil || errors.Is(err, errRequeued) || history.Faults < maxFaults):
		return nil, err
	case err != nil:
		giveUp(status, history, err)
	}
	standing, err := t.q.finish(ctx, status)
	if err != nil && status.State == Done && ctx.Err() == nil && history.Faults >= maxFaults {
		giveUp(status, history, err) // there was room for the parts, but not for the report
		standing, err = t.q.finish(ctx, status)
	}
	if err == nil && standing.Finished.Equal(status.Finished) {
		t.w.announce(status)
	}
	return standing, err
}

// giveUp makes a status that of a job whose passing fault has not passed.
func giveUp(status *Status, history *attempts, last error) {
	status.State, status.Tables, status.Report = Failed, nil, nil
	status.Error = schemas.Errorf(schemas.CodeUnavailable,
		"%d tries failed, the last because %v; once the broker is mended or has room, `submit retry` runs the job again", history.Faults+1, last)
}

func (w *Worker) announce(status *Status) {
	if status.State == Done {
		var rows int64
		for _, table := range status.Tables {
			rows += table.Rows
		}
		w.log.Info("job done", "job", status.Job, "kind", status.Kind, "name", status.Name, "rows", rows, "seconds", status.RunSeconds)
	} else {
		w.log.Warn("job failed", "job", status.Job, "kind", status.Kind, "name", status.Name, "code", status.Error.Code, "error", status.Error)
	}
	if w.config.OnFinish != nil {
		w.config.OnFinish(status)
	}
}

// run stores the job's parts, and sets the tables and the report of outcome.
func (t *task) run(ctx context.Context, history *attempts, outcome *Status) error {
	ctx, stopWatching := t.watch(ctx)
	defer stopWatching()
	if t.deliveries > 1 {
		if err := t.resume(ctx, history); err != nil {
			return err
		}
	}
	if t.memory.whole {
		t.w.slots.setClosed(true)
		defer t.w.slots.setClosed(false)
	}
	ctx, cancel := t.withDeadline(ctx)
	defer cancel()

	p, err := t.newProduction(ctx)
	if err != nil {
		return err
	}
	// A small input can ask for a huge result. Such a job must not keep a small one's slot.
	if large := len(p.ends) > 1 || t.memory.large > 0; large && !t.w.slots.enlarge(t) {
		if t.deliveries == 1 && !t.q.private && t.q.requeue(ctx, t.message, t.q.job(t.kind, lane{t.lane.priority, true}), t.submitted) == nil {
			return errRequeued
		}
	}
	p.probe = t.deliveries > 1
	if err := p.lead(ctx, history.Crashes < aloneAfter); err != nil {
		return err
	}
	outcome.Tables, outcome.Report, err = p.summarise()
	return blame(ctx, err)
}

// resume accounts for the job's last attempt, and records that another is under way.
func (t *task) resume(ctx context.Context, history *attempts) error {
	*history = attempts{Open: true}
	if _, err := t.q.getDocument(ctx, t.q.stateStream(), t.q.attempts(t.id), history); err != nil {
		return err
	}
	parts, err := t.q.subjects(ctx, t.q.resultStream(), t.q.parts(t.id))
	if err != nil {
		return err
	}
	if t.found = parts; len(parts) > history.Parts {
		history.Crashes, history.Faults, history.Parts = 0, 0, len(parts)
	}
	if history.Open {
		history.Crashes++
	}
	if history.Crashes >= t.w.config.MaxCrashes {
		return schemas.Errorf(schemas.CodeCrashed, "%d workers in a row died or fell silent while running this job, so it is set aside; "+
			"see their logs, lower --memory if they ran out of it, then `submit retry` runs it again", history.Crashes)
	}
	t.w.log.Info("job resumed", "job", t.id, "parts_stored", len(parts), "crashes", history.Crashes)
	if history.Crashes >= aloneAfter {
		// A death during the wait is none of this job's doing.
		history.Open = false
		if err := cmp.Or(t.record(ctx, history), t.memory.takeAll(ctx)); err != nil {
			return err
		}
	}
	history.Open = true
	return t.record(ctx, history)
}

// record stores the attempts. A full broker must not keep the job from being tried,
// as its failure is what frees room. The deliveries then stand in for the count of faults.
func (t *task) record(ctx context.Context, history *attempts) error {
	if err := t.q.putState(ctx, t.q.attempts(t.id), t.id, history); !errors.Is(err, ErrFull) {
		return err
	}
	history.Faults = max(history.Faults, t.deliveries-1)
	return nil
}

// withDeadline bounds the job's run time. Its clock stops while it waits for the
// memory that other jobs hold.
func (t *task) withDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	limit, flag := t.w.config.Limits.RunTime, "the worker's --max-run-time"
	if own := t.envelope.Timeout; own > 0 && own < limit.Seconds() {
		limit, flag = time.Duration(own*float64(time.Second)), "--timeout"
	}
	ctx, cancel := context.WithCancelCause(ctx)
	end, timer := time.Now().Add(limit), time.AfterFunc(limit, func() {
		cancel(schemas.Errorf(schemas.CodeTimeout, "the job ran longer than %v; make it smaller, or raise %s", limit, flag))
	})
	t.memory.onWait = func() func() {
		timer.Stop()
		left := time.Until(end)
		return func() {
			end = time.Now().Add(left)
			timer.Reset(left)
		}
	}
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

// settle tidies up after a job's status is stored. It comes before the
// acknowledgement, so that a worker which dies here leaves it to the next.
func (t *task) settle(ctx context.Context, status *Status) error {
	if status.State == Done {
		return t.q.deleteInputs(ctx, t.message)
	}
	if err := t.q.purge(ctx, t.q.resultStream(), t.q.parts(t.id)); err != nil {
		return err
	}
	if err := t.q.setAside(ctx, t.message); err != nil {
		if ctx.Err() != nil {
			return err
		}
		t.w.log.Warn("job cannot be kept for a retry", "job", t.id, "error", err)
	}
	return nil
}
