package column

import (
	"errors"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
)

// ErrTooLarge is wrapped by the error for an array that would exceed its limit.
var ErrTooLarge = errors.New("the decoded column is too large")

// DefaultMaxBytes bounds a decoded size where the caller gives no limit.
const DefaultMaxBytes = 4 << 30

// Plain joins chunks of type typ into one array of PlainType(typ). It fails,
// before it allocates, if that would take over maxBytes (0 is DefaultMaxBytes).
// A single chunk that is already plain is returned as it is.
func Plain(chunks []arrow.Array, typ arrow.DataType, maxBytes int64) (arrow.Array, error) {
	if maxBytes == 0 {
		maxBytes = DefaultMaxBytes
	}
	feed := func(b *builder) {
		for _, a := range chunks {
			b.add(a.Data(), 0, a.Len())
		}
	}
	plain := PlainType(typ)
	if len(chunks) == 1 && arrow.TypeEqual(plain, typ) {
		if _, err := count(plain, maxBytes, feed); err != nil {
			return nil, err
		}
		return chunks[0], nil
	}
	return build(plain, maxBytes, feed)
}

// ExpandedBytes returns what a column takes once converted: by Floats if it is
// numeric, or else by Plain. It stops counting soon after limit.
func ExpandedBytes(chunks []arrow.Array, typ arrow.DataType, limit int64) int64 {
	left := limit
	b := newBuilder(PlainType(typ), &left)
	for _, a := range chunks {
		if IsNumeric(typ) || typ.ID() == arrow.NULL {
			b.spend(a.Len(), 8)
		} else {
			b.add(a.Data(), 0, a.Len())
		}
	}
	return limit - left
}

// Take returns the given rows of a plain array. Row -1 gives a null.
func Take(a arrow.Array, rows []int) (arrow.Array, error) {
	d, n := a.Data(), a.Len()
	for _, r := range rows {
		if r < -1 || r >= n {
			return nil, fmt.Errorf("column: row %d is not among the array's %d", r, n)
		}
	}
	switch t := d.DataType(); {
	case t.ID() == arrow.STRING || t.ID() == arrow.BINARY:
		return takeBytes(d, rows)
	case t.ID() == arrow.BOOL || LayoutOf(t) == Fixed && Width(t) <= 32:
		return takeFixed(d, rows), nil
	}
	return build(PlainType(d.DataType()), DefaultMaxBytes, func(b *builder) {
		for _, r := range rows {
			if r < 0 {
				b.addNulls(1)
			} else {
				b.add(d, r, 1)
			}
		}
	})
}

func takeValidity(d arrow.ArrayData, rows []int) (bitmap []byte, nulls int) {
	valid, offset := Validity(d), d.Offset()
	for i, r := range rows {
		if r >= 0 && !valid.IsNull(offset+r) {
			continue
		}
		if nulls == 0 {
			bitmap = Alloc((len(rows) + 7) / 8)
			bitutil.SetBitsTo(bitmap, 0, int64(len(rows)), true)
		}
		bitutil.ClearBit(bitmap, i)
		nulls++
	}
	return bitmap, nulls
}

func takeFixed(d arrow.ArrayData, rows []int) arrow.Array {
	src, offset, width := Buffer(d, 1), d.Offset(), Width(d.DataType())
	out := Alloc(max(len(rows)*width, (len(rows)+7)/8))
	for i, r := range rows {
		if r < 0 {
			continue
		}
		switch r += offset; width {
		case 0:
			out[i>>3] |= src[r>>3] >> (r & 7) & 1 << (i & 7)
		case 4:
			le.PutUint32(out[4*i:], le.Uint32(src[4*r:]))
		case 8:
			le.PutUint64(out[8*i:], le.Uint64(src[8*r:]))
		default:
			copy(out[width*i:], src[width*r:][:width])
		}
	}
	valid, nulls := takeValidity(d, rows)
	return array.MakeFromData(NewData(d.DataType(), len(rows), nulls, [][]byte{valid, out}, nil))
}

func takeBytes(d arrow.ArrayData, rows []int) (arrow.Array, error) {
	valid, nulls := takeValidity(d, rows)
	var from []int32
	if d.Len() > 0 {
		from = arrow.GetData[int32](Buffer(d, 1))[d.Offset():]
	}
	ends, total := make([]int32, len(rows)+1), 0
	for i, r := range rows {
		if !Bitmap(valid).IsNull(i) {
			total += int(from[r+1] - from[r])
		}
		ends[i+1] = int32(total)
	}
	if total > math.MaxInt32 {
		return nil, fmt.Errorf("%w: over 2 GiB of text", ErrTooLarge)
	}
	src, out := Buffer(d, 2), make([]byte, total)
	for i, r := range rows {
		if ends[i+1] > ends[i] {
			copy(out[ends[i]:ends[i+1]], src[from[r]:])
		}
	}
	buffers := [][]byte{valid, arrow.GetBytes(ends), out}
	return array.MakeFromData(NewData(d.DataType(), len(rows), nulls, buffers, nil)), nil
}

// MaxRowBytes returns an upper bound on the IPC bytes that any one row of a plain
// array adds to a batch, a null from Take included. Beyond its rows, a batch
// takes its metadata, and under 12 bytes for each buffer: a first offset and padding.
func MaxRowBytes(a arrow.Array) int {
	const ceiling = math.MaxInt32
	d, budget := a.Data(), int64(ceiling)
	b := newBuilder(PlainType(d.DataType()), &budget)
	b.addNulls(1)
	least := budget
	switch b.layout {
	case Null, Bits, Fixed: // All rows are alike.
	default:
		for i := range d.Len() {
			budget = ceiling
			b.add(d, i, 1)
			least = min(least, budget)
		}
	}
	return int(ceiling - max(least, 0))
}
