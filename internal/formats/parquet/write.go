package parquet

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/formats/format"
)

const (
	// A row group is held in memory, and ends when it reaches either bound.
	groupBytes = 32 << 20
	groupRows  = 1 << 20
	// pageBytes is the size, before compression, at which a page ends.
	pageBytes = 256 << 10
	// A batch is taken in steps of about stepValues values and at most stepRows
	// rows, between which pages and row groups can end.
	stepValues = 1 << 18
	stepRows   = 1 << 13
)

var errFinished = errors.New("parquet: the writer is closed")

// A writer stores every column as optional and plain-encoded.
type writer struct {
	out     io.Writer
	written int
	err     error

	schema  *arrow.Schema
	columns []*node
	leaves  []*leafWriter
	pages   pageEncoder
	rows    int // of the open row group
	footer  footer
}

func newWriter(out io.Writer, schema *arrow.Schema, _ format.WriteOptions) (format.Writer, error) {
	if schema.NumFields() == 0 {
		return nil, errors.New("a Parquet file needs at least one column; write Arrow (.arrow)")
	}
	w := &writer{out: out, schema: schema}
	w.footer.elements = []element{{name: "schema", physical: physicalGroup, children: schema.NumFields()}}
	for _, f := range schema.Fields() {
		if f.Type.ID() == arrow.DICTIONARY {
			f.Metadata = arrow.Metadata{} // It describes the encoding.
		}
		f.Type, f.Nullable = column.PlainType(f.Type), true
		n, err := w.addField(f, optional, place{}, nil)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", f.Name, err)
		}
		w.columns = append(w.columns, n)
	}
	if err := w.addMetadata(); err != nil {
		return nil, err
	}
	return w, nil
}

// addField adds the elements and leaves of a plain field.
func (w *writer) addField(f arrow.Field, repetition int, at place, path []string) (*node, error) {
	if repetition == optional {
		at.def++
	}
	n := &node{field: f, slot: at.slot, def: at.def, leaf: len(w.leaves)}
	path = append(path[:len(path):len(path)], f.Name)
	e, children := element{physical: physicalGroup, children: 1}, column.Children(f.Type)
	if len(children) == 0 {
		var err error
		if e, err = leafElement(f.Type); err != nil {
			return nil, err
		}
		n.element = e
		w.leaves = append(w.leaves, &leafWriter{node: n, path: path, convert: encoderOf(f.Type)})
	}
	e.name, e.repetition = f.Name, repetition
	var wrapper []element
	repetition = optional
	switch f.Type.ID() {
	case arrow.STRUCT:
		e.children = len(children)
	case arrow.MAP:
		e.logical.kind, at = logicalMap, at.inList()
		children[0].Name, repetition = "key_value", repeated
	case arrow.LIST, arrow.FIXED_SIZE_LIST:
		e.logical.kind, at = logicalList, at.inList()
		wrapper = []element{{name: "list", physical: physicalGroup, repetition: repeated, children: 1}}
		children[0].Name, path = "element", append(path, "list")
	}
	w.footer.elements = append(append(w.footer.elements, e), wrapper...)
	for i, c := range children {
		childRepetition := repetition
		if e.repetition == repeated && i == 0 {
			childRepetition = required // A map's key.
		}
		child, err := w.addField(c, childRepetition, at, path)
		if err != nil {
			return nil, err
		}
		n.children = append(n.children, child)
	}
	return n, nil
}

// addMetadata stores the schema's metadata as Parquet's own, for readers that do
// not know Arrow, except for values that are not text, which Parquet forbids.
func (w *writer) addMetadata() error {
	var keys, values []string
	f, metadata := &w.footer, w.schema.Metadata()
	for i, key := range metadata.Keys() {
		if key == arrowSchemaKey {
			continue
		}
		value := metadata.Values()[i]
		keys, values = append(keys, key), append(values, value)
		if utf8.ValidString(key) && utf8.ValidString(value) {
			f.keys, f.values = append(f.keys, key), append(f.values, value)
		}
	}
	metadata = arrow.NewMetadata(keys, values)
	message, err := arrowipc.EncodeSchema(arrow.NewSchema(fieldsOf(w.columns), &metadata))
	f.keys, f.values = append(f.keys, arrowSchemaKey), append(f.values, base64.StdEncoding.EncodeToString(message))
	return err
}

func (w *writer) Write(batch arrow.Record) error {
	if w.err == nil {
		w.err = arrowipc.CheckTypes(w.schema, batch)
	}
	for start, rows := 0, int(batch.NumRows()); start < rows && w.err == nil; {
		n := min(rows-start, stepRows, max(stepValues/len(w.leaves), 1), groupRows-w.rows)
		for i, c := range w.columns {
			if err := w.addRows(c, batch.Column(i), start, n); err != nil {
				w.err = fmt.Errorf("column %q: %w", c.field.Name, err)
				return w.err
			}
		}
		start, w.rows = start+n, w.rows+n
		held := 0
		for _, l := range w.leaves {
			if l.openBytes() >= pageBytes {
				w.endPage(l)
			}
			held += l.openBytes() + len(l.encoded)
		}
		if held >= groupBytes || w.rows >= groupRows {
			w.endGroup()
		}
	}
	return w.err
}

func (w *writer) addRows(c *node, a arrow.Array, start, n int) error {
	if t := a.DataType(); t != c.field.Type && !arrow.TypeEqual(t, c.field.Type) {
		plain, err := column.Plain([]arrow.Array{array.NewSlice(a, int64(start), int64(start+n))}, t, 0)
		if err != nil {
			return err
		}
		a, start = plain, 0
	}
	return w.shred(c, a.Data(), start, n, 0)
}

// shred adds n values of d, from start, to the leaves below c. The first has
// repetition level rep; the others continue the list around c, if any.
func (w *writer) shred(c *node, d arrow.ArrayData, start, n int, rep byte) error {
	if len(c.children) == 0 {
		return w.leaves[c.leaf].add(d, start, n, rep)
	}
	valid, offsets := column.Validity(d), column.IntsOf(d, 1)
	for i := d.Offset() + start; i < d.Offset()+start+n; i, rep = i+1, c.slot.rep {
		if valid.IsNull(i) {
			w.addAbsent(c, c.def-1, rep)
			continue
		}
		first, count := i, 1
		switch t := d.DataType().(type) {
		case *arrow.FixedSizeListType:
			first, count = i*int(t.Len()), int(t.Len())
		case *arrow.ListType, *arrow.MapType:
			first, count = offsets.At(i), offsets.At(i+1)-offsets.At(i)
		}
		if count == 0 {
			w.addAbsent(c, c.def, rep)
			continue
		}
		for k, child := range c.children {
			if err := w.shred(child, d.Children()[k], first, count, rep); err != nil {
				return err
			}
		}
	}
	return nil
}

// addAbsent records a null or an empty list in every leaf below c.
func (w *writer) addAbsent(c *node, def, rep byte) {
	if len(c.children) == 0 {
		w.leaves[c.leaf].addLevels(1, def, rep)
	}
	for _, child := range c.children {
		w.addAbsent(child, def, rep)
	}
}

func (w *writer) endPage(l *leafWriter) {
	if err := w.pages.endPage(l); err != nil && w.err == nil {
		w.err = fmt.Errorf("column %q: %w", l.path[0], err)
	}
}

func (w *writer) endGroup() {
	if w.send(nil); w.rows == 0 {
		return
	}
	g := rowGroup{rows: w.rows}
	for _, l := range w.leaves {
		w.endPage(l)
		l.chunk.start, l.chunk.size = w.written, len(l.encoded)
		g.chunks = append(g.chunks, l.chunk)
		w.send(l.encoded)
		l.chunk, l.encoded = chunk{}, l.encoded[:0]
	}
	w.footer.groups, w.footer.rows, w.rows = append(w.footer.groups, g), w.footer.rows+w.rows, 0
}

// send writes data, after the magic if the file is not begun.
func (w *writer) send(data []byte) {
	if w.written == 0 {
		data = append([]byte(magic), data...)
	}
	if w.err == nil && len(data) > 0 {
		_, w.err = w.out.Write(data)
		w.written += len(data)
	}
}

func (w *writer) Close() error {
	if w.err != nil {
		return w.err
	}
	w.endGroup()
	footer := w.footer.encode(w.leaves)
	w.send(append(le.AppendUint32(footer, uint32(len(footer))), magic...))
	err := w.err
	w.Abort()
	return err
}

func (w *writer) Abort() { *w = writer{err: errFinished} }
