package column

import (
	"errors"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
)

// A builder assembles a plain array from runs of rows. It is given the same runs
// twice. The first time it only counts, so that a result that is too large costs
// no memory, and any other is allocated once at its exact size.
type builder struct {
	typ      arrow.DataType
	layout   Layout
	width    int
	repeat   int // child rows for each row of a struct or fixed-size list
	children []*builder
	budget   *int64 // bytes left while counting, shared with the children

	filling     bool
	rows, nulls int
	end         int // the last offset: bytes of strings, or elements of lists
	valid       []byte
	main        []byte // values or offsets
	bytes       []byte
}

func newBuilder(t arrow.DataType, budget *int64) *builder {
	b := &builder{typ: t, layout: LayoutOf(t), width: Width(t), repeat: 1, budget: budget}
	if list, ok := t.(*arrow.FixedSizeListType); ok {
		b.repeat = int(list.Len())
	}
	for _, f := range Children(t) {
		b.children = append(b.children, newBuilder(f.Type, budget))
	}
	return b
}

// build makes an array of plain type t from the runs that feed adds.
func build(t arrow.DataType, maxBytes int64, feed func(*builder)) (arrow.Array, error) {
	b, err := count(t, maxBytes, feed)
	if err != nil {
		return nil, err
	}
	b.allocate()
	feed(b)
	return array.MakeFromData(b.data()), nil
}

// count runs the first pass, and fails if the array cannot be made.
func count(t arrow.DataType, maxBytes int64, feed func(*builder)) (*builder, error) {
	budget := maxBytes
	b := newBuilder(t, &budget)
	feed(b)
	if budget < 0 {
		return nil, fmt.Errorf("%w: over %d bytes", ErrTooLarge, maxBytes)
	}
	return b, b.check()
}

func (b *builder) check() error {
	switch {
	case b.layout == Unsupported:
		return fmt.Errorf("type %s is not supported; drop the column or convert it", b.typ)
	case b.end > math.MaxInt32:
		return errors.New("the column holds over 2 GiB of text or list elements; split the table or drop the column")
	case b.typ.ID() == arrow.MAP && b.children[0].children[0].nulls > 0:
		return errors.New("a map has a null key; fix the table or drop the column")
	}
	for _, c := range b.children {
		if err := c.check(); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) allocate() {
	if b.nulls > 0 && b.layout != Null {
		b.valid = Alloc((b.rows + 7) / 8)
	}
	switch b.layout {
	case Bits:
		b.main = Alloc((b.rows + 7) / 8)
	case Fixed:
		b.main = Alloc(b.rows * b.width)
	case Bytes:
		b.main, b.bytes = Alloc(4*(b.rows+1)), make([]byte, b.end)
	case List:
		b.main = Alloc(4 * (b.rows + 1))
	}
	b.filling, b.rows, b.nulls, b.end = true, 0, 0, 0
	for _, c := range b.children {
		c.allocate()
	}
}

func (b *builder) data() arrow.ArrayData {
	buffers := [][]byte{b.valid, b.main, b.bytes}
	switch b.layout {
	case Null, Struct, FixedList:
		buffers = buffers[:1]
	case Bits, Fixed, List:
		buffers = buffers[:2]
	}
	var children []arrow.ArrayData
	for _, c := range b.children {
		children = append(children, c.data())
	}
	return NewData(b.typ, b.rows, b.nulls, buffers, children)
}

// spend charges n items of the given size, and reports whether to go on. Every
// row costs at least a byte, which stands for its validity bit and a boolean's
// value, so the budget bounds the time as well as the memory.
func (b *builder) spend(n, size int) bool {
	switch {
	case b.filling:
		return true
	case *b.budget < 0 || n > 1 && int64(n) > *b.budget/int64(size):
		*b.budget = -1
	default:
		*b.budget -= int64(n) * int64(size)
	}
	return *b.budget >= 0
}

func (b *builder) addNulls(n int) {
	if !b.spend(n, 1+b.width) {
		return
	}
	switch b.layout {
	case Bytes, List:
		for i := range n {
			b.setEnd(i, b.end)
		}
	case Struct, FixedList:
		for _, c := range b.children {
			c.addNulls(n * b.repeat)
		}
	}
	b.rows += n
	b.nulls += n
}

// add appends n rows of d, from row start.
func (b *builder) add(d arrow.ArrayData, start, n int) {
	if n == 0 {
		return
	}
	at, valid, layout := d.Offset()+start, Validity(d), LayoutOf(d.DataType())
	switch layout {
	case Null:
		b.addNulls(n)
		return
	case Dictionary:
		dict, indices := d.Dictionary(), IntsOf(d, 1)
		for i := at; i < at+n && *b.budget >= 0; i++ {
			if valid.IsNull(i) {
				b.addNulls(1)
			} else {
				b.add(dict, indices.At(i), 1)
			}
		}
		return
	}
	if !b.spend(n, 1+b.width) {
		return
	}
	switch layout {
	case Bits:
		if b.filling {
			bitutil.CopyBitmap(Buffer(d, 1), at, n, b.main, b.rows)
		}
	case Fixed:
		if b.filling {
			copy(b.main[b.rows*b.width:], Buffer(d, 1)[at*b.width:(at+n)*b.width])
		}
	case Bytes, List:
		b.addSpan(d, at, n)
	case Views, ListView:
		b.addViews(d, at, n)
	case Struct, FixedList:
		for i, c := range b.children {
			c.add(d.Children()[i], at*b.repeat, n*b.repeat)
		}
	}
	if b.valid != nil && valid == nil {
		bitutil.SetBitsTo(b.valid, int64(b.rows), int64(n), true)
	} else if b.valid != nil {
		bitutil.CopyBitmap(valid, at, n, b.valid, b.rows)
	}
	b.rows += n
	b.nulls += valid.Nulls(at, n)
}

// addSpan appends the contents of strings or lists that lie end to end.
func (b *builder) addSpan(d arrow.ArrayData, at, n int) {
	offsets := IntsOf(d, 1)
	first, last := offsets.At(at), offsets.At(at+n)
	for i := 0; b.filling && i < n; i++ {
		b.setEnd(i, b.end+offsets.At(at+i+1)-first)
	}
	if b.layout == Bytes {
		b.addBytes(Buffer(d, 2)[first:last])
	} else {
		b.addElements(d, first, last-first)
	}
}

// addViews appends the contents of strings or lists that may lie anywhere.
func (b *builder) addViews(d arrow.ArrayData, at, n int) {
	valid, offsets, sizes := Validity(d), IntsOf(d, 1), IntsOf(d, 2)
	for i := 0; i < n && *b.budget >= 0; i++ {
		switch {
		case valid.IsNull(at + i):
		case b.layout == Bytes:
			b.addBytes(View(d, at+i))
		default:
			b.addElements(d, offsets.At(at+i), sizes.At(at+i))
		}
		b.setEnd(i, b.end)
	}
}

func (b *builder) addBytes(s []byte) {
	if b.spend(1, len(s)) && b.filling {
		copy(b.bytes[b.end:], s)
	}
	b.end += len(s)
}

func (b *builder) addElements(list arrow.ArrayData, start, n int) {
	b.children[0].add(list.Children()[0], start, n)
	b.end += n
}

// setEnd records where row i of the current run ends.
func (b *builder) setEnd(i, end int) {
	if b.filling {
		le.PutUint32(b.main[4*(b.rows+i+1):], uint32(end))
	}
}
