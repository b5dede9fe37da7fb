package arrowipc

import (
	"encoding/binary"
	"unicode/utf8"
)

var le = binary.LittleEndian

// flat is a flatbuffer from an untrusted source. A read out of bounds gives zero
// and sets broken, so that callers read what they need and check once.
type flat struct {
	data   []byte
	broken bool
	// credit bounds the strings and tables that may be visited. Offsets can share
	// a target, so a small buffer could otherwise unfold into a huge schema.
	credit int
}

// table is a flatbuffer table. With pos 0 it is absent, and its fields are too.
type table struct {
	buf *flat
	pos int
}

func rootTable(data []byte) table {
	f := &flat{data: data, credit: 4*len(data) + 1024}
	return f.tableAt(0)
}

func (f *flat) bytes(pos, n int) []byte {
	if pos < 0 || n < 0 || pos > len(f.data) || n > len(f.data)-pos {
		f.broken = true
		return nil
	}
	return f.data[pos : pos+n]
}

// int reads a signed integer of 1, 2, 4 or 8 bytes.
func (f *flat) int(pos, size int) int {
	switch b := f.bytes(pos, size); len(b) {
	case 1:
		return int(int8(b[0]))
	case 2:
		return int(int16(le.Uint16(b)))
	case 4:
		return int(int32(le.Uint32(b)))
	case 8:
		return int(le.Uint64(b))
	}
	return 0
}

// follow returns the target of the offset at pos. Offsets only point forward.
func (f *flat) follow(pos int) int {
	offset := f.int(pos, 4)
	if offset < 4 {
		f.broken = true
		return 0
	}
	return pos + offset
}

func (f *flat) spend(n int) bool {
	f.credit -= n
	f.broken = f.broken || f.credit < 0
	return !f.broken
}

func (f *flat) tableAt(pos int) table {
	if !f.spend(16) {
		return table{buf: f}
	}
	return table{f, f.follow(pos)}
}

// field returns the position of a field, or 0 if it is absent.
func (t table) field(slot int) int {
	if t.pos == 0 {
		return 0
	}
	vtable := t.pos - t.buf.int(t.pos, 4)
	if entry := 4 + 2*slot; entry+2 <= t.buf.int(vtable, 2)&0xffff {
		if offset := t.buf.int(vtable+entry, 2) & 0xffff; offset != 0 {
			return t.pos + offset
		}
	}
	return 0
}

func (t table) int(slot, size, fallback int) int {
	if pos := t.field(slot); pos != 0 {
		return t.buf.int(pos, size)
	}
	return fallback
}

func (t table) bool(slot int) bool { return t.int(slot, 1, 0) != 0 }

func (t table) table(slot int) table {
	if pos := t.field(slot); pos != 0 {
		return t.buf.tableAt(pos)
	}
	return table{buf: t.buf}
}

// vector returns the start and length of a vector whose elements, of the given
// size, all lie within the buffer.
func (t table) vector(slot, size int) (start, n int) {
	pos := t.field(slot)
	if pos == 0 {
		return 0, 0
	}
	pos = t.buf.follow(pos)
	n = t.buf.int(pos, 4)
	if t.buf.bytes(pos+4, n*size); t.buf.broken {
		return 0, 0
	}
	return pos + 4, n
}

// structs returns the bytes of a vector of structs or scalars.
func (t table) structs(slot, size int) []byte {
	start, n := t.vector(slot, size)
	return t.buf.data[start : start+n*size]
}

// blob returns a string that need not be text, as metadata values need not.
func (t table) blob(slot int) string {
	if b := t.structs(slot, 1); t.buf.spend(len(b)) {
		return string(b)
	}
	return ""
}

func (t table) text(slot int) string {
	s := t.blob(slot)
	if !utf8.ValidString(s) {
		t.buf.broken = true
	}
	return s
}
