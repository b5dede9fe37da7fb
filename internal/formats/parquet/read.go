package parquet

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/schemas"
)

// maxEntries bounds a count of rows or values, so that its product with any width
// fits an int.
const maxEntries = 1 << 40

// A budget counts bytes against a limit. It is safe for concurrent use.
type budget struct {
	limit int64
	used  atomic.Int64
}

// spend counts n items of the given size.
func (b *budget) spend(n, size int) error {
	for {
		used, total := b.used.Load(), int64(math.MaxInt64)
		if size == 0 || int64(n) <= (total-used)/int64(size) {
			total = used + int64(n)*int64(size)
		}
		if total > b.limit || total == math.MaxInt64 {
			return &arrowipc.LimitError{What: "bytes", Got: total, Limit: b.limit}
		}
		if b.used.CompareAndSwap(used, total) {
			return nil
		}
	}
}

type reader struct {
	data []byte // the file, up to its footer
	// Both the pages after decompression and the table must be within the limit.
	expanded, decoded budget

	columns, leaves []*node
	groups          []rowGroup
}

// read returns one batch for each row group that has rows. Exceeding
// opts.MaxBytes gives an *arrowipc.LimitError.
func read(data []byte, opts format.ReadOptions) (*format.File, error) {
	body, footerBytes, err := splitFile(data)
	if err != nil {
		return nil, err
	}
	r := &reader{data: body}
	limit := cmp.Or(opts.MaxBytes, column.DefaultMaxBytes)
	r.expanded.limit, r.decoded.limit = limit, limit
	f, err := readFooter(footerBytes, &r.decoded)
	if err != nil {
		return nil, err
	}
	schema, err := r.readSchema(f, opts.Warn)
	if err != nil {
		return nil, err
	}
	if err := r.checkGroups(f); err != nil {
		return nil, err
	}
	arrays, err := r.readColumns()
	if err != nil {
		return nil, err
	}
	table := schemas.Table{Schema: schema}
	for i, g := range r.groups {
		table.Batches = append(table.Batches, array.NewRecord(schema, arrays[i*len(r.columns):][:len(r.columns)], int64(g.rows)))
	}
	return &format.File{Table: table}, nil
}

func splitFile(data []byte) (body, footer []byte, err error) {
	end := len(data) - len(magic) - 4
	switch {
	case len(data) == 0:
		return nil, nil, errors.New("the Parquet file is empty; write it again")
	case bytes.HasPrefix(data, []byte(encryptedMagic)):
		return nil, nil, errors.New("the Parquet file is encrypted; write a decrypted copy")
	case !bytes.HasPrefix(data, []byte(magic)):
		return nil, nil, errors.New("not a Parquet file: it does not start with PAR1; check its format")
	case end < len(magic) || !bytes.HasSuffix(data, []byte(magic)):
		return nil, nil, fmt.Errorf("the Parquet file is cut off at byte %d, before its footer; copy it again, or close its writer", len(data))
	}
	start := end - int(le.Uint32(data[end:]))
	if start < len(magic) {
		return nil, nil, damaged("the Parquet footer is longer than the file")
	}
	return data[:start], data[start:end], nil
}

func (r *reader) readSchema(f *footer, warn func(string)) (*arrow.Schema, error) {
	if n := len(f.elements) - 1; n > arrowipc.DefaultMaxColumns {
		return nil, &arrowipc.LimitError{What: "columns", Got: int64(n), Limit: arrowipc.DefaultMaxColumns}
	}
	embedded := arrow.NewSchema(nil, nil)
	at := slices.Index(f.keys, arrowSchemaKey)
	if at >= 0 {
		message, err := base64.StdEncoding.DecodeString(f.values[at])
		if err == nil {
			embedded, err = arrowipc.DecodeSchema(message, arrowipc.Limits{MaxBytes: r.decoded.limit})
		}
		if err != nil {
			return nil, fmt.Errorf("the file's %s metadata: %w", arrowSchemaKey, err)
		}
		f.keys, f.values = slices.Delete(f.keys, at, at+1), slices.Delete(f.values, at, at+1)
	}
	s, hints := schemaReader{elements: f.elements}, embedded.Fields()
	columns, err := s.columns(hints)
	if err != nil {
		return nil, err
	}
	r.columns, r.leaves = columns, s.leaves
	if at >= 0 && !slices.EqualFunc(columns, hints, func(n *node, f arrow.Field) bool { return n.field.Name == f.Name }) {
		warn("the file's " + arrowSchemaKey + " metadata names other columns than the file has; where they differ, durations are read as integers and time zones as UTC")
	}
	// Some writers keep a table's metadata only within the Arrow schema.
	have := map[string]bool{}
	for _, key := range f.keys {
		have[key] = true
	}
	inner := embedded.Metadata()
	for i, key := range inner.Keys() {
		if !have[key] {
			f.keys, f.values = append(f.keys, key), append(f.values, inner.Values()[i])
		}
	}
	metadata := arrow.NewMetadata(f.keys, f.values)
	return arrow.NewSchema(fieldsOf(columns), &metadata), nil
}

// leavesOf returns the range of leaves that store column i.
func (r *reader) leavesOf(i int) (from, to int) {
	if i+1 < len(r.columns) {
		return r.columns[i].leaf, r.columns[i+1].leaf
	}
	return r.columns[i].leaf, len(r.leaves)
}

func (r *reader) locate(err error, col, firstRow int) error {
	return fmt.Errorf("column %.100q in the row group from row %d: %w", r.columns[col].field.Name, firstRow+1, err)
}

// checkGroups checks the footer and every page header against the file and the
// limit, and keeps the row groups that have rows.
func (r *reader) checkGroups(f *footer) error {
	rows, unclaimed, least := 0, len(r.data), budget{limit: r.decoded.limit}
	for _, g := range f.groups {
		if g.rows < 0 || g.rows > maxEntries-rows || len(g.chunks) != len(r.leaves) || g.rows > 0 && len(r.leaves) == 0 {
			return damaged("the row group from row %d does not match the schema", rows+1)
		}
		for col := range r.columns {
			for from, to := r.leavesOf(col); from < to; from++ {
				leaf, c := r.leaves[from], g.chunks[from]
				if g.rows == 0 && c.entries == 0 {
					continue
				}
				err := r.checkChunk(leaf, c, g.rows, unclaimed)
				if err == nil {
					err = least.spend(c.entries, cmp.Or(leaf.element.width(), 4))
				}
				if err != nil {
					return r.locate(err, col, rows)
				}
				unclaimed -= c.size
			}
		}
		if rows += g.rows; g.rows > 0 {
			r.groups = append(r.groups, g)
		}
	}
	if rows != f.rows {
		return damaged("the Parquet footer declares %d rows and its row groups %d", f.rows, rows)
	}
	return nil
}

// checkChunk is given the bytes that no earlier chunk has claimed, so that chunks
// cannot multiply the work by sharing pages.
func (r *reader) checkChunk(leaf *node, c chunk, rows, unclaimed int) error {
	switch {
	case c.elsewhere:
		return errors.New("it is encrypted or lies in another file; write the table as one plain Parquet file")
	case c.start < len(magic) || c.size < 0 || c.size > unclaimed || c.start > len(r.data)-c.size:
		return damaged("its pages lie outside the file or overlap others")
	case c.physical != leaf.element.physical:
		return damaged("its type differs from the schema's")
	case rows == 0 || c.entries < rows || c.entries > maxEntries || c.entries > rows && leaf.slot.rep == 0:
		return damaged("it has %d values for %d rows", c.entries, rows)
	}
	return r.checkPages(c)
}

// readColumns decodes every column of every row group, on all cores. Tasks start
// in order and always finish, so the fault reported is the file's first.
func (r *reader) readColumns() ([]arrow.Array, error) {
	n := len(r.columns)
	arrays, errs := make([]arrow.Array, n*len(r.groups)), make([]error, n*len(r.groups))
	var (
		next    atomic.Int64
		failed  atomic.Bool
		workers sync.WaitGroup
	)
	for range min(runtime.GOMAXPROCS(0), len(arrays)) {
		workers.Go(func() {
			var buffer []byte
			for !failed.Load() {
				i := int(next.Add(1) - 1)
				if i >= len(arrays) {
					return
				}
				if arrays[i], errs[i] = r.readColumn(r.groups[i/n], i%n, &buffer); errs[i] != nil {
					failed.Store(true)
				}
			}
		})
	}
	workers.Wait()
	for i, err := range errs {
		if err != nil {
			firstRow := 0
			for _, g := range r.groups[:i/n] {
				firstRow += g.rows
			}
			return nil, r.locate(err, i%n, firstRow)
		}
	}
	return arrays, nil
}

// errPanic marks a fault of the decoder. No input is known to cause one, but a
// panic in a goroutine is beyond the reach of any caller.
var errPanic = errors.New("the decoder failed; write the file again, and report this")

func (r *reader) readColumn(g rowGroup, col int, buffer *[]byte) (_ arrow.Array, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w: %v", errPanic, p)
		}
	}()
	from, to := r.leavesOf(col)
	a := assembler{budget: &r.decoded, first: from, leaves: make([]leafData, to-from)}
	for i := range a.leaves {
		if a.leaves[i], err = r.readChunk(r.leaves[from+i], g.chunks[from+i], buffer); err != nil {
			return nil, err
		}
	}
	d, err := a.array(r.columns[col])
	if err != nil {
		return nil, err
	}
	if d.Len() != g.rows {
		return nil, damaged("it has %d rows where the row group has %d", d.Len(), g.rows)
	}
	return array.MakeFromData(d), nil
}
