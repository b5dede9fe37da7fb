package column

import (
	"encoding/binary"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Layout is the way that a type's values lie in buffers. Every layout but Null
// starts with a validity bitmap; the comments list what follows it.
type Layout uint8

// The layouts of the Arrow columnar format.
const (
	Unsupported Layout = iota // unions, run-end encoding and extension types
	Null                      // no buffers
	Bits                      // one bit a value
	Fixed                     // Width bytes a value
	Bytes                     // offsets, bytes
	Views                     // views, any number of byte buffers
	List                      // offsets; one child. Maps too
	ListView                  // offsets, sizes; one child
	FixedList                 // one child
	Struct                    // any number of children
	Dictionary                // indices
)

// A view is 16 bytes: a length, then either the value itself, or its first four
// bytes, a buffer number and an offset.
const (
	ViewBytes   = 16
	InlineBytes = 12
)

var le = binary.LittleEndian

// LayoutOf returns the layout of t.
func LayoutOf(t arrow.DataType) Layout {
	switch t.ID() {
	case arrow.NULL:
		return Null
	case arrow.BOOL:
		return Bits
	case arrow.STRING, arrow.BINARY, arrow.LARGE_STRING, arrow.LARGE_BINARY:
		return Bytes
	case arrow.STRING_VIEW, arrow.BINARY_VIEW:
		return Views
	case arrow.LIST, arrow.LARGE_LIST, arrow.MAP:
		return List
	case arrow.LIST_VIEW, arrow.LARGE_LIST_VIEW:
		return ListView
	case arrow.FIXED_SIZE_LIST:
		return FixedList
	case arrow.STRUCT:
		return Struct
	case arrow.DICTIONARY:
		return Dictionary
	}
	if _, ok := t.(arrow.FixedWidthDataType); ok {
		return Fixed
	}
	return Unsupported
}

// Width returns the bytes that one entry takes in the buffer after the validity
// bitmap: a value, an offset, a view or a dictionary index. It is 0 for bits and
// where there is no such buffer.
func Width(t arrow.DataType) int {
	switch t.ID() {
	case arrow.STRING, arrow.BINARY, arrow.LIST, arrow.MAP, arrow.LIST_VIEW:
		return 4
	case arrow.LARGE_STRING, arrow.LARGE_BINARY, arrow.LARGE_LIST, arrow.LARGE_LIST_VIEW:
		return 8
	case arrow.STRING_VIEW, arrow.BINARY_VIEW:
		return ViewBytes
	}
	if f, ok := t.(arrow.FixedWidthDataType); ok {
		return f.BitWidth() / 8
	}
	return 0
}

// Buffer returns the bytes of buffer i of d, or nil if it is absent.
func Buffer(d arrow.ArrayData, i int) []byte {
	if b := d.Buffers(); i < len(b) && b[i] != nil {
		return b[i].Bytes()
	}
	return nil
}

// Bitmap is a validity bitmap. Nil means that there are no nulls.
type Bitmap []byte

// Validity returns the bitmap of d. Row i of d is its entry d.Offset()+i, as in
// every other buffer.
func Validity(d arrow.ArrayData) Bitmap {
	if b := Buffer(d, 0); d.NullN() != 0 && len(b) > 0 {
		return b
	}
	return nil
}

// IsNull reports whether entry i is null.
func (b Bitmap) IsNull(i int) bool { return b != nil && b[i>>3]>>(i&7)&1 == 0 }

// Nulls counts the nulls among the n entries from start.
func (b Bitmap) Nulls(start, n int) int {
	if b == nil || n == 0 {
		return 0
	}
	return n - bitutil.CountSetBits(b, start, n)
}

// Ints reads offsets, sizes or dictionary indices of any width.
type Ints struct {
	data     []byte
	width    int
	unsigned bool
}

// IntsOf returns buffer i of d, which holds offsets, sizes or indices.
func IntsOf(d arrow.ArrayData, i int) Ints {
	dict, ok := d.DataType().(*arrow.DictionaryType)
	return Ints{Buffer(d, i), Width(d.DataType()), ok && arrow.IsUnsignedInteger(dict.IndexType.ID())}
}

// At returns entry i. An unsigned entry of 2⁶³ or more comes out negative.
func (s Ints) At(i int) int {
	var v int
	switch s.width {
	case 1:
		v = int(int8(s.data[i]))
	case 2:
		v = int(int16(le.Uint16(s.data[2*i:])))
	case 4:
		v = int(int32(le.Uint32(s.data[4*i:])))
	default:
		return int(le.Uint64(s.data[8*i:]))
	}
	if s.unsigned {
		v &= 1<<(8*s.width) - 1
	}
	return v
}

// View returns the bytes of entry i of a string or binary view array. The entry
// must not be null.
func View(d arrow.ArrayData, i int) []byte {
	v := Buffer(d, 1)[ViewBytes*i:][:ViewBytes]
	n := le.Uint32(v)
	if n <= InlineBytes {
		return v[4 : 4+n]
	}
	return Buffer(d, 2+int(le.Uint32(v[8:])))[le.Uint32(v[12:]):][:n]
}

// NewData wraps buffers, validity first, as array data without copying or
// checking them. The bitmap is dropped if there are no nulls.
func NewData(t arrow.DataType, n, nulls int, buffers [][]byte, children []arrow.ArrayData) *array.Data {
	wrapped := make([]*memory.Buffer, max(len(buffers), 1))
	for i, b := range buffers {
		if i > 0 || nulls > 0 {
			// Arrow's casts look at the capacity, so hide what lies beyond the end.
			wrapped[i] = memory.NewBufferBytes(b[:len(b):len(b)])
		}
	}
	return array.NewData(t, n, wrapped, children, nulls, 0)
}

// Alloc returns n zero bytes, aligned for any Arrow value.
func Alloc(n int) []byte {
	return arrow.GetBytes(make([]uint64, (n+7)/8))[:n]
}
