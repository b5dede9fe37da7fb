package parquet

import (
	"encoding/binary"
	"iter"
	"math"
)

// Wire types of Thrift's compact protocol, in which Parquet keeps its metadata.
const (
	wireTrue = iota + 1
	wireFalse
	wireByte
	wireI16
	wireI32
	wireI64
	wireDouble
	wireBinary
	wireList
	wireSet
	wireMap
	wireStruct
)

const maxThriftDepth = 16

// A cursor reads untrusted bytes. A read past the end gives zero and sets broken,
// so that callers read what they need and check once.
type cursor struct {
	data   []byte
	broken bool
}

func (c *cursor) fail() { c.data, c.broken = nil, true }

func (c *cursor) take(n int) []byte {
	if n < 0 || n > len(c.data) {
		c.fail()
		return nil
	}
	b := c.data[:n:n]
	c.data = c.data[n:]
	return b
}

func (c *cursor) byte() byte {
	if b := c.take(1); len(b) > 0 {
		return b[0]
	}
	return 0
}

func (c *cursor) uvarint() uint64 {
	v, n := binary.Uvarint(c.data)
	if n <= 0 {
		c.fail()
		return 0
	}
	c.data = c.data[n:]
	return v
}

// count reads a variable-length number that must fit 31 bits.
func (c *cursor) count() int {
	v := c.uvarint()
	if v > math.MaxInt32 {
		c.fail()
		return 0
	}
	return int(v)
}

func (c *cursor) zigzag() int64 {
	v := c.uvarint()
	return int64(v>>1) ^ -int64(v&1)
}

// prefixed reads bytes that follow their 4-byte length.
func (c *cursor) prefixed() []byte {
	if b := c.take(4); len(b) > 0 {
		return c.take(int(le.Uint32(b)))
	}
	return nil
}

// A thriftReader walks structs and lists. Within a loop over either, the caller
// reads the current value or leaves it to be skipped.
type thriftReader struct {
	cursor
	wire  byte // of the current value; 0 once it is read
	depth int
}

func newThriftReader(data []byte) *thriftReader {
	return &thriftReader{cursor: cursor{data: data}, wire: wireStruct}
}

// expect uses up the current value's wire type, which must be in a range.
func (r *thriftReader) expect(low, high byte) byte {
	wire := r.wire
	if r.wire = 0; wire < low || wire > high {
		r.fail()
	}
	return wire
}

func (r *thriftReader) bool() bool { return r.expect(wireTrue, wireFalse) == wireTrue }

func (r *thriftReader) int() int {
	if r.expect(wireByte, wireI64) == wireByte {
		return int(int8(r.byte()))
	}
	return int(r.zigzag())
}

func (r *thriftReader) string() string {
	r.expect(wireBinary, wireBinary)
	return string(r.take(r.count()))
}

func (r *thriftReader) descend() {
	if r.depth++; r.depth > maxThriftDepth {
		r.fail()
	}
}

// fields yields the ids of a struct's fields.
func (r *thriftReader) fields() iter.Seq[int] {
	return func(yield func(int) bool) {
		r.expect(wireStruct, wireStruct)
		r.descend()
		for id := 0; ; {
			head := r.byte()
			if head == 0 {
				break
			}
			if id += int(head >> 4); head>>4 == 0 {
				id = int(r.zigzag())
			}
			if r.wire = head & 15; !yield(id) {
				r.fail()
				return
			}
			r.skip()
		}
		r.depth--
	}
}

// elements yields once for each element of a list.
func (r *thriftReader) elements() iter.Seq[int] {
	return func(yield func(int) bool) {
		r.expect(wireList, wireSet)
		r.descend()
		head := r.byte()
		n := int(head >> 4)
		if n == 15 {
			n = r.count()
		}
		for i := 0; i < n && !r.broken; i++ {
			if r.startElement(head & 15); !yield(i) {
				r.fail()
				return
			}
			r.skip()
		}
		r.depth--
	}
}

// startElement makes a container's next element current. Unlike a field, an element
// always takes at least a byte, so a false count soon runs out of input.
func (r *thriftReader) startElement(wire byte) {
	if wire == 0 {
		r.fail()
	}
	r.wire = max(wire, wireByte)
}

func (r *thriftReader) skip() {
	switch r.wire {
	case 0, wireTrue, wireFalse:
	case wireByte, wireI16, wireI32, wireI64:
		r.int()
	case wireDouble:
		r.take(8)
	case wireBinary:
		r.take(r.count())
	case wireList, wireSet:
		for range r.elements() {
		}
	case wireStruct:
		for range r.fields() {
		}
	default: // Parquet has no maps.
		r.fail()
	}
	r.wire = 0
}

// A thriftWriter appends the fields of a struct, which must come in order of id.
type thriftWriter struct {
	out    []byte
	lastID int
}

func (w *thriftWriter) field(id int, wire byte) {
	if step := id - w.lastID; step <= 15 {
		w.out = append(w.out, byte(step)<<4|wire)
	} else {
		w.out = binary.AppendVarint(append(w.out, wire), int64(id))
	}
	w.lastID = id
}

func (w *thriftWriter) bool(id int, v bool) {
	if v {
		w.field(id, wireTrue)
	} else {
		w.field(id, wireFalse)
	}
}

func (w *thriftWriter) i8(id, v int)  { w.field(id, wireByte); w.out = append(w.out, byte(v)) }
func (w *thriftWriter) i32(id, v int) { w.field(id, wireI32); w.intValue(v) }
func (w *thriftWriter) i64(id, v int) { w.field(id, wireI64); w.intValue(v) }

func (w *thriftWriter) string(id int, s string) { w.field(id, wireBinary); w.stringValue(s) }

func (w *thriftWriter) structure(id int, fields func()) {
	w.field(id, wireStruct)
	w.structValue(fields)
}

// list starts a list, whose n values the caller then writes.
func (w *thriftWriter) list(id int, wire byte, n int) {
	w.field(id, wireList)
	if w.out = append(w.out, byte(min(n, 15))<<4|wire); n >= 15 {
		w.out = binary.AppendUvarint(w.out, uint64(n))
	}
}

func (w *thriftWriter) intValue(v int) { w.out = binary.AppendVarint(w.out, int64(v)) }

func (w *thriftWriter) stringValue(s string) {
	w.out = append(binary.AppendUvarint(w.out, uint64(len(s))), s...)
}

func (w *thriftWriter) structValue(fields func()) {
	outer := w.lastID
	w.lastID = 0
	fields()
	w.out, w.lastID = append(w.out, 0), outer
}
