package arrowipc

import (
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/column"
)

// A dictionary holds the values of the columns that name its id.
type dictionary struct {
	name    string // of the first such column
	values  *node
	seen    bool // a file has given its first batch
	current dictionaryState
}

// dictionaryState is a dictionary at one point of a stream.
type dictionaryState struct {
	edition *edition
	length  int // how many of the edition's values have arrived
}

// An edition is a dictionary batch and the deltas that extend it. Deltas only
// append, so they are joined once, and earlier batches share the joined values.
// Joining at every delta would take quadratic time and memory.
type edition struct {
	pieces []arrow.Array
	joined arrow.ArrayData
}

// loadDictionaries loads every dictionary batch and sets its state.
func (d *decoder) loadDictionaries() error {
	for i := range d.batches {
		b := &d.batches[i]
		if b.dict == nil {
			continue
		}
		l := loader{decoder: d, batch: *b}
		piece, err := l.column(b.dict.values)
		if err != nil {
			return fmt.Errorf("the dictionary of column %.100q at byte %d: %w", b.dict.name, b.offset, err)
		}
		state := &b.dict.current
		if !b.delta || state.edition == nil {
			*state = dictionaryState{edition: &edition{}}
		}
		state.edition.pieces = append(state.edition.pieces, piece)
		state.length += piece.Len()
		b.state = *state
	}
	for i := range d.batches {
		b := &d.batches[i]
		if b.dict == nil || b.state.edition.joined != nil {
			continue
		}
		b.dict.current = dictionaryState{}
		var err error
		if b.state.edition.joined, err = d.join(b.state.edition.pieces, b.dict.values.typ); err != nil {
			return fmt.Errorf("the dictionary of column %.100q: %w", b.dict.name, err)
		}
	}
	return nil
}

// join concatenates arrays of a type without children.
func (d *decoder) join(pieces []arrow.Array, t arrow.DataType) (arrow.ArrayData, error) {
	if len(pieces) == 1 {
		return pieces[0].Data(), nil
	}
	joined, err := column.Plain(pieces, t, max(d.limits.MaxBytes-d.bytes, 1))
	if errors.Is(err, column.ErrTooLarge) {
		return nil, &LimitError{"bytes", d.limits.MaxBytes + 1, d.limits.MaxBytes}
	} else if err != nil {
		return nil, err
	}
	plain, n, width := joined.Data(), joined.Len(), column.Width(t)
	data := column.Buffer(plain, 2)
	if err := d.spend(1, n*width+len(data)); err != nil {
		return nil, err
	}
	if plain.DataType().ID() == t.ID() {
		return plain, nil
	}
	// Back from plain strings to large ones or views.
	offsets, entries := column.IntsOf(plain, 1), column.Alloc((n+1)*width)
	for i := range n {
		start, end := offsets.At(i), offsets.At(i+1)
		if width == column.ViewBytes {
			putView(entries[width*i:], data[start:end], start)
		} else {
			le.PutUint64(entries[width*(i+1):], uint64(end))
		}
	}
	return column.NewData(t, n, plain.NullN(), [][]byte{column.Buffer(plain, 0), entries, data}, nil), nil
}

// putView writes, over zeros, the view of a value that lies at start in buffer 0.
func putView(view, value []byte, start int) {
	le.PutUint32(view, uint32(len(value)))
	if len(value) <= column.InlineBytes {
		copy(view[4:], value)
		return
	}
	copy(view[4:8], value)
	le.PutUint32(view[12:], uint32(start))
}

// attach checks the indices of d and gives it the dictionary's current values. A
// column of nulls may come before any.
func (dict *dictionary) attach(d *array.Data) error {
	indices, valid, length := column.IntsOf(d, 1), column.Validity(d), dict.current.length
	stray := false
	for i := range d.Len() {
		if k := indices.At(i); uint(k) >= uint(length) {
			if stray = true; !valid.IsNull(i) {
				return damaged("value %d has index %d in a dictionary of %d", i+1, k, length)
			}
		}
	}
	if stray {
		clearNulls(d) // pandas leaves -1 under a null, which polars then refuses.
	}
	if dict.current.edition == nil {
		t := dict.values.typ
		empty := [][]byte{nil, column.Alloc(8), nil}[:bufferCounts[dict.values.layout]]
		dict.current.edition = &edition{joined: column.NewData(t, 0, 0, empty, nil)}
	}
	d.SetDictionary(dict.current.edition.joined)
	return nil
}
