package arrowipc

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/tweenmill/tweenmill/internal/column"
)

// checkValues checks all that points from one buffer of d into another buffer, a
// child or a dictionary. The buffers have the right sizes, and the children are checked.
func (l *loader) checkValues(n *node, d *array.Data) error {
	switch n.layout {
	case column.Bytes:
		if err := checkOffsets(d, len(column.Buffer(d, 2))); err != nil {
			return err
		}
		return CheckText(d)
	case column.Views:
		return l.checkViews(d)
	case column.List:
		child := d.Children()[0]
		if n.typ.ID() == arrow.MAP && (child.NullN() > 0 || child.Children()[0].NullN() > 0) {
			return damaged("a map has a null key")
		}
		return checkOffsets(d, child.Len())
	case column.ListView:
		return l.checkListViews(d)
	case column.FixedList, column.Struct:
		need := d.Len()
		if list, ok := n.typ.(*arrow.FixedSizeListType); ok {
			need *= int(list.Len())
		}
		for _, c := range d.Children() {
			if c.Len() < need {
				return damaged("a child array has %d values where %d are needed", c.Len(), need)
			}
		}
	case column.Dictionary:
		return n.dict.attach(d)
	}
	return nil
}

func checkOffsets(d arrow.ArrayData, limit int) error {
	var bad int
	if b := column.Buffer(d, 1); column.Width(d.DataType()) == 4 {
		bad = firstBadOffset(arrow.GetData[int32](b), limit)
	} else {
		bad = firstBadOffset(arrow.GetData[int64](b), limit)
	}
	if bad >= 0 {
		return damaged("the offsets of value %d are out of order or out of bounds", max(bad, 1))
	}
	return nil
}

func firstBadOffset[T int32 | int64](offsets []T, limit int) int {
	var previous T
	for i, v := range offsets {
		if v < previous || int(v) > limit {
			return i
		}
		previous = v
	}
	return -1
}

func notText(i int) error {
	return fmt.Errorf("value %d is not valid UTF-8; fix the text, or store the column as binary", i+1)
}

// CheckText checks that every value of a string or large string array with valid
// offsets is UTF-8. Other types pass.
func CheckText(d arrow.ArrayData) error {
	if id := d.DataType().ID(); id != arrow.STRING && id != arrow.LARGE_STRING {
		return nil
	}
	data, offsets, valid, at := column.Buffer(d, 2), column.IntsOf(d, 1), column.Validity(d), d.Offset()
	if isASCII(data[offsets.At(at):offsets.At(at+d.Len())]) {
		return nil
	}
	for i := range d.Len() {
		if !valid.IsNull(at+i) && !utf8.Valid(data[offsets.At(at+i):offsets.At(at+i+1)]) {
			return notText(i)
		}
	}
	return nil
}

func isASCII(b []byte) bool {
	var all uint64
	for ; len(b) >= 32; b = b[32:] {
		all |= le.Uint64(b) | le.Uint64(b[8:]) | le.Uint64(b[16:]) | le.Uint64(b[24:])
	}
	for _, c := range b {
		all |= uint64(c)
	}
	return all&0x8080808080808080 == 0
}

// checkViews counts bytes that views share once for each view, before it reads
// them. It clears the views of nulls, so that every view can be followed.
func (l *loader) checkViews(d *array.Data) error {
	views, valid, isText := column.Buffer(d, 1), column.Validity(d), d.DataType().ID() == arrow.STRING_VIEW
	counted, stray := 0, false
	for _, b := range d.Buffers()[2:] {
		counted += b.Len()
	}
	for i := range d.Len() {
		v := views[column.ViewBytes*i:][:column.ViewBytes]
		size := int(le.Uint32(v))
		if valid.IsNull(i) {
			stray = stray || size != 0
			continue
		}
		var value []byte
		if size <= column.InlineBytes {
			value = v[4 : 4+size]
			if (le.Uint64(v)|le.Uint64(v[8:]))&0x8080808080808080 == 0 {
				continue // ASCII
			}
		} else {
			buffer, start := column.Buffer(d, 2+int(le.Uint32(v[8:]))), int(le.Uint32(v[12:]))
			if (size|start)>>31 != 0 || start+size > len(buffer) || !bytes.HasPrefix(buffer[start:], v[4:8]) {
				return damaged("the view of value %d does not match its buffer", i+1)
			}
			value = buffer[start : start+size]
			if counted -= size; counted < 0 {
				if err := l.spend(-counted, 1); err != nil {
					return err
				}
				counted = 0
			}
		}
		if isText && !utf8.Valid(value) {
			return notText(i)
		}
	}
	if stray {
		clearNulls(d)
	}
	return nil
}

// clearNulls zeroes the views or indices of nulls, in a copy of their buffer.
func clearNulls(d *array.Data) {
	valid, width := column.Validity(d), column.Width(d.DataType())
	entries := column.Alloc(d.Len() * width)
	copy(entries, column.Buffer(d, 1))
	for i := range d.Len() {
		if valid.IsNull(i) {
			clear(entries[width*i:][:width])
		}
	}
	d.Buffers()[1] = memory.NewBufferBytes(entries[:len(entries):len(entries)])
}

// checkListViews counts 8 bytes for each further use of an element.
func (l *loader) checkListViews(d arrow.ArrayData) error {
	offsets, sizes, elements := column.IntsOf(d, 1), column.IntsOf(d, 2), d.Children()[0].Len()
	counted := elements
	for i := range d.Len() {
		start, size := offsets.At(i), sizes.At(i)
		if start < 0 || size < 0 || start > elements || size > elements-start {
			return damaged("list %d lies outside its values", i+1)
		}
		if counted -= size; counted < 0 {
			if err := l.spend(-counted, 8); err != nil {
				return err
			}
			counted = 0
		}
	}
	return nil
}
