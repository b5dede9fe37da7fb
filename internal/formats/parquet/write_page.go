package parquet

import (
	"errors"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/klauspost/compress/s2"

	"github.com/tweenmill/tweenmill/internal/column"
)

// A leafWriter holds one leaf's part of the open row group.
type leafWriter struct {
	*node
	path    []string
	convert converter

	// The open page. A boolean takes a byte until the page ends.
	defs, reps, values []byte
	// The finished pages.
	encoded []byte
	chunk   chunk
}

func (l *leafWriter) openBytes() int { return len(l.defs) + len(l.reps) + len(l.values) }

// grow lengthens a slice by n bytes, and returns them to be filled.
func grow(s *[]byte, n int) []byte {
	start := len(*s)
	*s = slices.Grow(*s, n)[:start+n]
	return (*s)[start:]
}

// addLevels adds n entries, of which the first has repetition level rep.
func (l *leafWriter) addLevels(n int, def, rep byte) {
	fill(grow(&l.defs, n), def)
	if l.slot.rep > 0 {
		l.reps = append(l.reps, rep)
		fill(grow(&l.reps, n-1), l.slot.rep)
	}
}

// add adds n rows of d, from start, in runs of values and of nulls.
func (l *leafWriter) add(d arrow.ArrayData, start, n int, rep byte) error {
	at, valid := d.Offset()+start, column.Validity(d)
	if d.DataType().ID() == arrow.NULL {
		l.addLevels(n, l.def-1, rep)
		return nil
	}
	if valid.Nulls(at, n) == 0 {
		l.addLevels(n, l.def, rep)
		return l.addValues(d, at, n)
	}
	for end := at + n; at < end; at, rep = at+n, l.slot.rep {
		isNull := valid.IsNull(at)
		for n = 1; at+n < end && valid.IsNull(at+n) == isNull; {
			n++
		}
		if isNull {
			l.addLevels(n, l.def-1, rep)
			continue
		}
		l.addLevels(n, l.def, rep)
		if err := l.addValues(d, at, n); err != nil {
			return err
		}
	}
	return nil
}

// addValues adds n entries of d's buffers, none of them null.
func (l *leafWriter) addValues(d arrow.ArrayData, at, n int) error {
	src, width := column.Buffer(d, 1), column.Width(d.DataType())
	switch {
	case l.element.physical == physicalBool:
		for i := at; i < at+n; i++ {
			l.values = append(l.values, src[i>>3]>>(i&7)&1)
		}
	case l.element.physical == physicalBytes:
		offsets, data := arrow.GetData[int32](src)[at:at+n+1], column.Buffer(d, 2)
		dst := grow(&l.values, 4*n+int(offsets[n]-offsets[0]))
		for i := range n {
			value := data[offsets[i]:offsets[i+1]]
			le.PutUint32(dst, uint32(len(value)))
			dst = dst[4+copy(dst[4:], value):]
		}
	case l.convert == nil:
		l.values = append(l.values, src[at*width:(at+n)*width]...)
	default:
		for i := at; i < at+n; i++ {
			if err := l.convert(grow(&l.values, l.element.width()), src[i*width:][:width]); err != nil {
				return err
			}
		}
	}
	return nil
}

// A pageEncoder is the working memory for ending pages.
type pageEncoder struct{ levels, raw, compressed []byte }

// endPage encodes a leaf's open page as a version 1 data page. A chunk's first page
// decides whether the chunk is compressed: Snappy must save an eighth, which it
// does for names and held values and seldom for computed floats.
func (e *pageEncoder) endPage(l *leafWriter) error {
	entries, values := len(l.defs), l.values
	if entries == 0 {
		return nil
	}
	if l.element.physical == physicalBool {
		values = packBits(values)
	}
	e.levels = e.levels[:0]
	if l.slot.rep > 0 {
		e.levels = appendLevels(e.levels, l.reps)
	}
	e.levels = appendLevels(e.levels, l.defs)
	size := len(e.levels) + len(values)
	if max(size, entries) > math.MaxInt32/2 {
		return errors.New("a few of its rows hold over 1 GiB, too much for a Parquet page; write Arrow (.arrow)")
	}
	head, tail := e.levels, values
	if first := l.chunk.entries == 0; first || l.chunk.codec == codecSnappy {
		e.raw = append(append(e.raw[:0], e.levels...), values...)
		e.compressed = s2.EncodeSnappy(e.compressed[:cap(e.compressed)], e.raw)
		if !first || len(e.compressed) <= size-size/8 {
			l.chunk.codec, head, tail = codecSnappy, nil, e.compressed
		}
	}
	w := thriftWriter{out: l.encoded}
	w.structValue(func() {
		w.i32(1, pageData)
		w.i32(2, size)
		w.i32(3, len(head)+len(tail))
		w.structure(5, func() {
			w.i32(1, entries)
			w.i32(2, encodingPlain)
			w.i32(3, encodingRLE)
			w.i32(4, encodingRLE)
		})
	})
	l.chunk.entries += entries
	l.chunk.expandedSize += len(w.out) - len(l.encoded) + size
	l.encoded = append(append(w.out, head...), tail...)
	l.defs, l.reps, l.values = l.defs[:0], l.reps[:0], l.values[:0]
	return nil
}
