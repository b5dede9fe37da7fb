package parquet

import "slices"

// The field ids in this file are those of parquet.thrift.

func (f *footer) encode(leaves []*leafWriter) []byte {
	w := &thriftWriter{}
	w.structValue(func() {
		w.i32(1, 1) // The format's version.
		w.list(2, wireStruct, len(f.elements))
		for _, e := range f.elements {
			w.structValue(func() { e.encode(w) })
		}
		w.i64(3, f.rows)
		w.list(4, wireStruct, len(f.groups))
		for _, g := range f.groups {
			w.structValue(func() { g.encode(w, leaves) })
		}
		w.list(5, wireStruct, len(f.keys))
		for i, key := range f.keys {
			w.structValue(func() {
				w.string(1, key)
				w.string(2, f.values[i])
			})
		}
		w.string(6, "tweenmill")
	})
	return w.out
}

func (e element) encode(w *thriftWriter) {
	if e.physical != physicalGroup {
		w.i32(1, e.physical)
	}
	if e.physical == physicalFixed {
		w.i32(2, e.size)
	}
	w.i32(3, e.repetition)
	w.string(4, e.name)
	if e.physical == physicalGroup {
		w.i32(5, e.children)
	}
	l := e.logical
	if l.kind == logicalNone {
		return
	}
	bare := l
	bare.precision, bare.scale = 0, 0
	if converted := slices.Index(convertedTypes[:], bare); converted >= 0 {
		w.i32(6, converted)
	}
	if l.kind == logicalDecimal {
		w.i32(7, l.scale)
		w.i32(8, l.precision)
	}
	w.structure(10, func() { w.structure(l.kind, func() { l.encode(w) }) })
}

func (l logical) encode(w *thriftWriter) {
	switch l.kind {
	case logicalDecimal:
		w.i32(1, l.scale)
		w.i32(2, l.precision)
	case logicalInt:
		w.i8(1, l.bits)
		w.bool(2, l.signed)
	case logicalTime, logicalTimestamp:
		w.bool(1, l.utc)
		w.structure(2, func() { w.structure(int(l.unit), func() {}) })
	}
}

func (g rowGroup) encode(w *thriftWriter, leaves []*leafWriter) {
	size := 0
	w.list(1, wireStruct, len(g.chunks))
	for i, c := range g.chunks {
		size += c.expandedSize
		w.structValue(func() {
			w.i64(2, 0) // An obsolete offset.
			w.structure(3, func() { c.encode(w, leaves[i]) })
		})
	}
	w.i64(2, size)
	w.i64(3, g.rows)
}

func (c chunk) encode(w *thriftWriter, leaf *leafWriter) {
	w.i32(1, leaf.element.physical)
	w.list(2, wireI32, 2)
	w.intValue(encodingPlain)
	w.intValue(encodingRLE)
	w.list(3, wireBinary, len(leaf.path))
	for _, name := range leaf.path {
		w.stringValue(name)
	}
	w.i32(4, c.codec)
	w.i64(5, c.entries)
	w.i64(6, c.expandedSize)
	w.i64(7, c.size)
	w.i64(9, c.start)
}
