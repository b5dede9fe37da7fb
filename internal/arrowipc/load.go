package arrowipc

import (
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/column"
)

// A loader makes the arrays of one batch, using up its nodes and buffers in order.
// The first pass has checked that there are enough of both.
type loader struct {
	*decoder
	batch batch
}

func (l *loader) column(n *node) (arrow.Array, error) {
	d, err := l.array(n)
	if err != nil {
		return nil, err
	}
	if d.Len() != l.batch.rows {
		return nil, damaged("it has %d rows where the batch has %d", d.Len(), l.batch.rows)
	}
	a := array.MakeFromData(d)
	if dict, ok := a.(*array.Dictionary); ok {
		dict.Dictionary() // Made on first use, which would race among goroutines.
	}
	return a, nil
}

func (l *loader) array(n *node) (*array.Data, error) {
	length, nulls := int(le.Uint64(l.batch.nodes)), int(le.Uint64(l.batch.nodes[8:]))
	l.batch.nodes = l.batch.nodes[nodeBytes:]
	if n.layout == column.Null {
		return column.NewData(n.typ, length, length, nil, nil), nil
	}
	count := bufferCounts[n.layout]
	if n.layout == column.Views {
		count += int(le.Uint64(l.batch.viewCounts))
		l.batch.viewCounts = l.batch.viewCounts[8:]
	}
	buffers := make([][]byte, 0, 3)
	for range count {
		b, err := l.buffer()
		if err != nil {
			return nil, err
		}
		buffers = append(buffers, b)
	}
	if err := checkValidity(buffers[0], length, nulls); err != nil {
		return nil, err
	}
	if err := l.fitBuffers(n, length, buffers); err != nil {
		return nil, err
	}
	var children []arrow.ArrayData
	for _, c := range n.children {
		child, err := l.array(c)
		if err != nil {
			return nil, err
		}
		children = append(children, child)
	}
	d := column.NewData(n.typ, length, nulls, buffers, children)
	return d, l.checkValues(n, d)
}

func (l *loader) buffer() ([]byte, error) {
	offset, length := le.Uint64(l.batch.buffers), le.Uint64(l.batch.buffers[8:])
	l.batch.buffers = l.batch.buffers[bufferBytes:]
	if length == 0 {
		return nil, nil
	}
	return decompress(l.batch.body[offset:offset+length], l.batch.codec)
}

func checkValidity(bitmap []byte, length, nulls int) error {
	if len(bitmap) == 0 && nulls == 0 {
		return nil
	}
	if len(bitmap) < (length+7)/8 {
		return damaged("its validity bitmap is too short for %d rows", length)
	}
	if got := column.Bitmap(bitmap).Nulls(0, length); got != nulls {
		return damaged("it declares %d nulls and has %d", nulls, got)
	}
	return nil
}

// fitBuffers cuts each buffer whose size follows from the length to that size, and
// copies it if it is misaligned for its type.
func (l *loader) fitBuffers(n *node, length int, buffers [][]byte) error {
	size, sized := length*n.width, 1
	switch n.layout {
	case column.Struct, column.FixedList:
		return nil
	case column.Bits:
		size = (length + 7) / 8
	case column.ListView:
		sized = 2
	case column.Bytes, column.List:
		size += n.width
		if length == 0 { // The lone offset may be left out.
			buffers[1] = column.Alloc(size)
		}
	}
	align := min(max(n.width, 1), 8)
	if n.typ.ID() == arrow.FIXED_SIZE_BINARY {
		align = 1
	}
	for i := 1; i <= sized; i++ {
		b := buffers[i]
		if len(b) < size {
			return damaged("a buffer has %d bytes where %d rows need %d", len(b), length, size)
		}
		buffers[i] = b[:size]
		if uintptr(unsafe.Pointer(unsafe.SliceData(b)))%uintptr(align) != 0 {
			buffers[i] = column.Alloc(size)
			copy(buffers[i], b)
		}
	}
	if n.typ.ID() == arrow.DECIMAL128 && n.width < 16 {
		if err := l.spend(length, 16); err != nil {
			return err
		}
		buffers[1] = widenDecimals(buffers[1], n.width)
	}
	return nil
}

// widenDecimals sign-extends integers of the given width to 16 bytes.
func widenDecimals(src []byte, width int) []byte {
	dst := column.Alloc(len(src) / width * 16)
	for i := range len(src) / width {
		v := int64(int32(le.Uint32(src[width*i:])))
		if width == 8 {
			v = int64(le.Uint64(src[8*i:]))
		}
		le.PutUint64(dst[16*i:], uint64(v))
		le.PutUint64(dst[16*i+8:], uint64(v>>63))
	}
	return dst
}
