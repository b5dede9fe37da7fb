package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/tweenmill/tweenmill/schemas"
)

// production makes and stores the parts of one planned job.
type production struct {
	*task
	plan   Plan
	tables []TablePlan
	layout string // the tables, as their header has them
	ends   []int  // of the shares
	shares []*shareRecord
	// probe is set if parts may be stored already, and are worth looking for.
	probe bool
}

// shareRecord is what a finished share adds to the job's status.
type shareRecord struct {
	// Layout and End tie the record to the plan that it was made under.
	Layout string          `json:"layout"`
	End    int             `json:"end"`
	Parts  []partRecord    `json:"parts"`
	Notes  json.RawMessage `json:"notes,omitzero"`
}

type partRecord struct {
	Rows     int64  `json:"rows"`
	Bytes    int    `json:"bytes"`
	Checksum string `json:"checksum"`
}

// newProduction plans the job.
func (t *task) newProduction(ctx context.Context) (*production, error) {
	plan, err := t.plan(ctx)
	if err != nil {
		return nil, err
	}
	p := &production{task: t, plan: plan, tables: plan.Tables(), ends: plan.Shares()}
	p.layout, p.shares = formatTables(p.tables), make([]*shareRecord, len(p.ends))
	total := 0
	for _, table := range p.tables {
		total += table.Parts
	}
	if _, err := parseTables(p.layout); len(p.tables) > 0 && (err != nil || p.tables[0].Name != schemas.MainTable) ||
		len(p.ends) == 0 || !slices.IsSorted(p.ends) || p.ends[len(p.ends)-1] != total {
		return nil, schemas.Errorf(schemas.CodeInternal, "the job kind laid out the tables %q and shares that do not match them", p.layout)
	}
	t.total.Store(int64(total))
	return p, nil
}

// span returns a share's first part, and the part after its last.
func (p *production) span(share int) (first, end int) {
	if share > 0 {
		first = p.ends[share-1]
	}
	return first, p.ends[share]
}

// produce stores the parts of some shares on a pool of goroutines. It asks for the
// next share while the last parts of one are still in the making.
func (p *production) produce(ctx context.Context, shares iter.Seq[int]) error {
	pool, ctx := errgroup.WithContext(ctx)
	pool.SetLimit(runtime.GOMAXPROCS(0) + 2) // two may be waiting on the broker
	start := func(run func() error) { pool.Go(func() error { return p.shield(run) }) }
	// The pool is joined however the loop ends, so that no part is stored after this returns.
	err := func() error {
		for share := range shares {
			if p.probe && p.recall(ctx, share) {
				continue
			}
			first, end := p.span(share)
			record := &shareRecord{Layout: p.layout, End: end, Parts: make([]partRecord, end-first)}
			if first == end {
				start(func() error { return p.finishShare(ctx, share, record) })
			}
			var stored atomic.Int64
			for _, part := range p.missingFirst(first, end) {
				if err := p.q.pace.wait(ctx, p.id, part); err != nil {
					return err
				}
				start(func() (err error) {
					if record.Parts[part-first], err = p.store(ctx, part); err != nil {
						return err
					}
					if p.made.Add(1); stored.Add(1) < int64(end-first) {
						return nil
					}
					return p.finishShare(ctx, share, record)
				})
			}
		}
		return context.Cause(ctx)
	}()
	return cmp.Or(pool.Wait(), err)
}

// missingFirst orders a share's parts so that a resumed job gains ground at once, before
// it reads back what is stored. Workers that keep dying for other reasons then do not
// get it set aside.
func (p *production) missingFirst(first, end int) []int {
	var missing, found []int
	for part := first; part < end; part++ {
		if len(p.found) > 0 && p.found[p.subject(part)] > 0 {
			found = append(found, part)
		} else {
			missing = append(missing, part)
		}
	}
	return append(missing, found...)
}

func (p *production) finishShare(ctx context.Context, share int, record *shareRecord) (err error) {
	first, end := p.span(share)
	if record.Notes, err = p.plan.Notes(ctx, first, end); err != nil {
		return blame(ctx, err)
	}
	p.shares[share] = record
	if len(p.ends) == 1 || p.q.private {
		return nil
	}
	return p.q.putState(ctx, p.q.share(p.id, share), p.id, record)
}

// recall takes a share's record from the state stream, and reports whether it is there.
func (p *production) recall(ctx context.Context, share int) bool {
	var record shareRecord
	first, end := p.span(share)
	found, _ := p.q.getDocument(ctx, p.q.stateStream(), p.q.share(p.id, share), &record) // what cannot be read is made again
	if !found || record.Layout != p.layout || record.End != end || len(record.Parts) != end-first {
		return false
	}
	// The first part stands for all: they are purged together, and expire in order.
	if first < end {
		if msg, _ := p.q.getBulk(ctx, p.q.resultStream(), lookup{LastFor: p.subject(first)}, true); msg == nil {
			return false
		}
	}
	p.shares[share] = &record
	p.made.Add(int64(end - first))
	return true
}

func (p *production) subject(part int) string {
	table := 0
	for ; part >= p.tables[table].Parts; table++ {
		part -= p.tables[table].Parts
	}
	return p.q.part(p.id, p.tables[table].Name, part)
}

var partBuffers = sync.Pool{New: func() any { return new(cappedBuffer) }}

// store makes one part and stores it, unless that has been done.
func (p *production) store(ctx context.Context, part int) (partRecord, error) {
	subject := p.subject(part)
	if p.probe {
		if earlier, err := p.q.getBulk(ctx, p.q.resultStream(), lookup{LastFor: subject}, true); earlier != nil || err != nil {
			return p.adopt(ctx, earlier, err)
		}
	}
	body := partBuffers.Get().(*cappedBuffer)
	defer partBuffers.Put(body)
	body.data.Reset()
	body.limit = cmp.Or(p.envelope.PartBytes, schemas.DefaultPartBytes)
	rows, err := p.plan.WritePart(ctx, part, body)
	if err != nil {
		return partRecord{}, blame(ctx, err)
	}
	record := partRecord{rows, body.data.Len(), checksum(body.data.Bytes())}
	_, earlier, err := p.q.putOnce(ctx, p.q.resultStream(), &nats.Msg{Subject: subject, Data: body.data.Bytes(), Header: nats.Header{
		headerJob: {p.id}, headerDigest: {p.digest}, headerTables: {p.layout},
		headerRows: {strconv.FormatInt(rows, 10)}, headerChecksum: {record.Checksum},
	}})
	if earlier != nil || err != nil {
		return p.adopt(ctx, earlier, err)
	}
	return record, nil
}

// adopt returns the record of a part that another attempt stored. Its bytes stand,
// even if another processor's rounding would have given others.
func (p *production) adopt(ctx context.Context, earlier *stored, err error) (partRecord, error) {
	if err != nil {
		return partRecord{}, err
	}
	rows, err := strconv.ParseInt(earlier.Header.Get(headerRows), 10, 64)
	record := partRecord{rows, len(earlier.Data), checksum(earlier.Data)}
	if err == nil && earlier.Header.Get(headerDigest) == p.digest && earlier.Header.Get(headerTables) == p.layout &&
		earlier.Header.Get(headerChecksum) == record.Checksum {
		return record, nil
	}
	err = fmt.Errorf("the stored part %s is damaged or belongs to other content", earlier.Subject)
	if status, _ := p.q.finalStatus(ctx, p.id); status != nil {
		return record, errSettled
	}
	return record, errors.Join(err, p.q.startAfresh(ctx, p.id))
}

// startAfresh removes the parts of a job that may yet be tried again. The records of
// its shares go first, or the next try would take them for proof of parts that are gone.
func (q *queue) startAfresh(ctx context.Context, job string) error {
	if err := q.purge(ctx, q.stateStream(), q.shares(job)); err != nil {
		return err
	}
	return q.purge(ctx, q.resultStream(), q.parts(job))
}

// summarise returns the tables and the report of a job whose shares are all finished.
func (p *production) summarise() ([]TableStatus, json.RawMessage, error) {
	var parts []partRecord
	var notes []json.RawMessage
	for _, share := range p.shares {
		parts, notes = append(parts, share.Parts...), append(notes, share.Notes)
	}
	var tables []TableStatus
	for _, table := range p.tables {
		status := TableStatus{Name: table.Name, Parts: table.Parts}
		for _, part := range parts[:table.Parts] {
			status.Rows, status.Bytes = status.Rows+part.Rows, status.Bytes+int64(part.Bytes)
			status.Checksums = append(status.Checksums, part.Checksum)
		}
		tables, parts = append(tables, status), parts[table.Parts:]
	}
	report, err := p.plan.Report(notes)
	if err != nil {
		return nil, nil, err
	}
	encoded, err := json.Marshal(report)
	return tables, encoded, err
}
