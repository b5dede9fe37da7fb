package parquet

import (
	"errors"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
	"github.com/tweenmill/tweenmill/internal/column"
)

// An assembler builds the array of one column in one row group from its leaves.
type assembler struct {
	budget *budget
	first  int // the index in the schema of leaves[0]
	leaves []leafData
}

var errBadLevels = damaged("its levels do not form lists and structs of its type")

// levels returns the levels of entry i.
func (d *leafData) levels(i int) (def, rep byte) {
	if d.defs != nil {
		def = d.defs[i]
	}
	if d.reps != nil {
		rep = d.reps[i]
	}
	return def, rep
}

// shape says how many values a node has and which are null.
type shape struct {
	length, nulls int
	valid         column.Bitmap
}

// shapeOf reads a node's shape from the levels of any leaf below it.
func shapeOf(n *node, leaf *leafData) shape {
	if leaf.reps == nil && leaf.values.n == leaf.entries {
		return shape{length: leaf.entries}
	}
	s := shape{valid: column.Alloc((leaf.entries + 7) / 8)}
	for i := range leaf.entries {
		def, rep := leaf.levels(i)
		if !n.slot.starts(def, rep) {
			continue
		}
		if def >= n.def {
			bitutil.SetBit(s.valid, s.length)
		} else {
			s.nulls++
		}
		s.length++
	}
	return s
}

func (s shape) data(t arrow.DataType, children []arrow.ArrayData, buffers ...[]byte) arrow.ArrayData {
	return column.NewData(t, s.length, s.nulls, append([][]byte{s.valid}, buffers...), children)
}

func (a *assembler) array(n *node) (arrow.ArrayData, error) {
	leaf := &a.leaves[n.leaf-a.first]
	if err := a.budget.spend(1, arrowipc.ArrayOverhead+leaf.entries/8); err != nil {
		return nil, err
	}
	s := shapeOf(n, leaf)
	if len(n.children) == 0 {
		return a.leaf(n, leaf.values, s)
	}
	var children []arrow.ArrayData
	for _, c := range n.children {
		child, err := a.array(c)
		if err != nil {
			return nil, err
		}
		children = append(children, child)
	}
	if n.field.Type.ID() != arrow.STRUCT {
		return a.list(n, leaf, s, children[0])
	}
	for _, child := range children {
		if child.Len() != s.length {
			return nil, errBadLevels
		}
	}
	return s.data(n.field.Type, children), nil
}

func (a *assembler) list(n *node, leaf *leafData, s shape, elements arrow.ArrayData) (arrow.ArrayData, error) {
	if elements.Len() > math.MaxInt32 {
		return nil, errors.New("one row group holds over 2³¹ list elements; write the file with smaller row groups")
	}
	if err := a.budget.spend(s.length+1, 4); err != nil {
		return nil, err
	}
	offsets, inner, lists := make([]int32, s.length+1), n.children[0].slot, 0
	for i := range leaf.entries {
		def, rep := leaf.levels(i)
		if n.slot.starts(def, rep) {
			lists++
			offsets[lists] = offsets[lists-1]
		} else if rep >= inner.rep && (def < inner.def || lists == 0 || offsets[lists] == offsets[lists-1]) {
			return nil, errBadLevels // It continues a list that has not begun.
		}
		if inner.starts(def, rep) {
			offsets[lists]++
		}
	}
	switch t := n.field.Type.(type) {
	case *arrow.FixedSizeListType:
		return a.fixedList(t, s, offsets, elements)
	case *arrow.MapType:
		if elements.Children()[0].NullN() > 0 {
			return nil, damaged("a map has a null key")
		}
	}
	return s.data(n.field.Type, []arrow.ArrayData{elements}, arrow.GetBytes(offsets)), nil
}

// fixedList gives each null list the elements that Arrow stores and Parquet does not.
func (a *assembler) fixedList(t *arrow.FixedSizeListType, s shape, offsets []int32, elements arrow.ArrayData) (arrow.ArrayData, error) {
	size := int(t.Len())
	for i := range s.length {
		if got := int(offsets[i+1] - offsets[i]); got != size && !s.valid.IsNull(i) {
			return nil, damaged("a list has %d elements where its type has %d", got, size)
		}
	}
	if s.nulls == 0 {
		return s.data(t, []arrow.ArrayData{elements}), nil
	}
	dense := array.MakeFromData(elements)
	if err := a.budget.spend(s.length*size, 8+column.MaxRowBytes(dense)); err != nil {
		return nil, err
	}
	rows := make([]int, s.length*size)
	for i := range rows {
		if rows[i] = int(offsets[i/size]) + i%size; s.valid.IsNull(i / size) {
			rows[i] = -1
		}
	}
	spread, err := column.Take(dense, rows)
	if err != nil {
		return nil, err
	}
	return s.data(t, []arrow.ArrayData{spread.Data()}), nil
}

// leaf converts the values, and spreads them out to leave room for the nulls.
func (a *assembler) leaf(n *node, v *values, s shape) (arrow.ArrayData, error) {
	t := n.field.Type
	if v.n != s.length-s.nulls {
		return nil, errBadLevels
	}
	switch column.LayoutOf(t) {
	case column.Null:
		if v.n > 0 {
			return nil, damaged("it is declared all null and has values")
		}
		return column.NewData(t, s.length, s.length, nil, nil), nil
	case column.Bytes:
		offsets := v.offsets[:s.length+1]
		for i, k := s.length, v.n; i > k; i-- {
			if offsets[i] = offsets[k]; !s.valid.IsNull(i - 1) {
				k--
			}
		}
		d := s.data(t, nil, arrow.GetBytes(offsets), v.data)
		return d, arrowipc.CheckText(d)
	case column.Bits:
		return s.data(t, nil, packBits(s.spread(v.data, 1))), nil
	}
	data, width := v.data, column.Width(t)
	if convert := decoderOf(n.element, t); convert != nil {
		if err := a.budget.spend(s.length, width); err != nil {
			return nil, err
		}
		data = column.Alloc(s.length * width)
		for i := range v.n {
			if err := convert(data[i*width:][:width], v.at(i)); err != nil {
				return nil, err
			}
		}
	}
	return s.data(t, nil, s.spread(data, width)), nil
}

// spread moves values from the front of data to their rows, in place, and zeroes
// the nulls.
func (s shape) spread(data []byte, width int) []byte {
	data = data[:s.length*width]
	for i, k := s.length-1, s.length-s.nulls-1; i > k; i-- {
		if slot := data[i*width:][:width]; s.valid.IsNull(i) {
			clear(slot)
		} else {
			copy(slot, data[k*width:])
			k--
		}
	}
	return data
}

// packBits packs bytes that are each 0 or 1.
func packBits(values []byte) []byte {
	packed := column.Alloc((len(values) + 7) / 8)
	for i, v := range values {
		packed[i>>3] |= v << (i & 7)
	}
	return packed
}
