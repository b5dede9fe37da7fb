package arrowipc

import (
	"errors"
	"fmt"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/column"
)

const (
	// MaxDepth is how deeply types may nest.
	MaxDepth = 32
	// maxFixedSize bounds the size of a fixed-size list or binary type.
	maxFixedSize = 1 << 20
)

// A node is a field as the reader needs it. A batch has one array for each node,
// parents before children.
type node struct {
	typ      arrow.DataType
	layout   column.Layout
	width    int // bytes an entry as stored, which for a narrow decimal is not its type's
	children []*node
	dict     *dictionary
}

func newNode(t arrow.DataType) *node {
	return &node{typ: t, layout: column.LayoutOf(t), width: column.Width(t)}
}

// flatten appends n and its descendants in the order of a batch's arrays.
func (n *node) flatten(list []*node) []*node {
	list = append(list, n)
	for _, c := range n.children {
		list = c.flatten(list)
	}
	return list
}

var errBadSchema = errors.New("the Arrow schema is damaged; write the data again")

func (d *decoder) readSchema(t table) error {
	if t.int(schemaEndianness, 2, 0) != 0 {
		return errors.New("the Arrow data is big-endian; read it with pyarrow and write it again on a little-endian machine")
	}
	fields, nodes, err := d.readFields(t, schemaFields, 0)
	if err != nil {
		return err
	}
	metadata, err := d.readMetadata(t, schemaMetadata)
	if err != nil {
		return err
	}
	if t.pos == 0 || t.buf.broken {
		return errBadSchema
	}
	d.schema, d.columns = arrow.NewSchema(fields, &metadata), nodes
	d.nodes = make([]*node, 0, d.fields)
	for _, n := range nodes {
		d.nodes = n.flatten(d.nodes)
	}
	return nil
}

func (d *decoder) readFields(parent table, slot, depth int) ([]arrow.Field, []*node, error) {
	start, n := parent.vector(slot, 4)
	if n == 0 {
		return nil, nil, nil
	}
	if depth >= MaxDepth {
		return nil, nil, fmt.Errorf("its type nests over %d deep; flatten or drop the column", MaxDepth)
	}
	if d.fields += n; d.fields > d.limits.MaxColumns {
		return nil, nil, &LimitError{"columns", int64(d.fields), int64(d.limits.MaxColumns)}
	}
	if err := d.spend(n, ArrayOverhead); err != nil {
		return nil, nil, err
	}
	fields, nodes := make([]arrow.Field, n), make([]*node, n)
	for i := range n {
		var err error
		fields[i], nodes[i], err = d.readField(parent.buf.tableAt(start+4*i), depth)
		switch {
		case parent.buf.broken:
			return nil, nil, errBadSchema
		case err != nil && depth == 0:
			return nil, nil, fmt.Errorf("column %.100q: %w", fields[i].Name, err)
		case err != nil:
			return nil, nil, err
		}
	}
	return fields, nodes, nil
}

// readField returns the field's name even with an error.
func (d *decoder) readField(t table, depth int) (arrow.Field, *node, error) {
	f := arrow.Field{Name: t.text(fieldName), Nullable: t.bool(fieldNullable)}
	children, childNodes, err := d.readFields(t, fieldChildren, depth+1)
	if err != nil {
		return f, nil, err
	}
	kind, params := t.int(fieldKind, 1, 0)&0xff, t.table(fieldType)
	if f.Type, err = readType(kind, params, children); err != nil {
		return f, nil, err
	}
	n := newNode(f.Type)
	n.children = childNodes
	switch kind {
	case typeDecimal:
		n.width = decimalBits(params) / 8
	case typeMap:
		// The library has fixed names for a map's parts.
		n.children[0].typ = f.Type.(*arrow.MapType).Elem()
	}
	if encoding := t.table(fieldDictionary); encoding.pos != 0 {
		if n, err = d.readEncoding(encoding, f.Name, n); err != nil {
			return f, nil, err
		}
		f.Type = n.typ
	}
	f.Metadata, err = d.readMetadata(t, fieldMetadata)
	return f, n, err
}

// readEncoding returns the node of a field whose values lie in a dictionary.
func (d *decoder) readEncoding(t table, name string, values *node) (*node, error) {
	if _, nested := values.typ.(arrow.NestedType); nested {
		return nil, unsupported("dictionaries of lists, structs or maps")
	}
	typ := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int32, ValueType: values.typ, Ordered: t.bool(encodingOrdered)}
	if index := t.table(encodingIndexType); index.pos != 0 {
		var err error
		if typ.IndexType, err = readInt(index); err != nil {
			return nil, err
		}
	}
	n, id := newNode(typ), t.int(encodingID, 8, 0)
	if n.dict = d.dictionaries[id]; n.dict == nil {
		if d.dictionaries == nil {
			d.dictionaries = map[int]*dictionary{}
		}
		n.dict = &dictionary{name: name, values: values}
		d.dictionaries[id] = n.dict
	} else if !arrow.TypeEqual(n.dict.values.typ, values.typ) {
		return nil, errors.New("it shares a dictionary with a column of another type; write the data again")
	}
	return n, nil
}

// readMetadata drops the keys that mark an extension type, since such a column is
// read as its storage and may be converted further.
func (d *decoder) readMetadata(t table, slot int) (arrow.Metadata, error) {
	var keys, values []string
	start, n := t.vector(slot, 4)
	for i := 0; i < n && !t.buf.broken; i++ {
		pair := t.buf.tableAt(start + 4*i)
		key, value := pair.blob(0), pair.blob(1)
		if err := d.spend(1, 64+len(key)+len(value)); err != nil {
			return arrow.Metadata{}, err
		}
		if !strings.HasPrefix(key, "ARROW:extension:") {
			keys, values = append(keys, key), append(values, value)
		}
	}
	return arrow.NewMetadata(keys, values), nil
}
