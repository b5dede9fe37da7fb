package parquet

import "github.com/apache/arrow/go/v17/arrow"

// The numbers in this file, field ids included, are those of parquet.thrift.

// Physical types.
const (
	physicalGroup = iota - 1 // ours: an element without a type
	physicalBool
	physicalInt32
	physicalInt64
	physicalInt96
	physicalFloat
	physicalDouble
	physicalBytes
	physicalFixed
)

// Repetitions.
const (
	required = iota
	optional
	repeated
)

// Logical types.
const (
	logicalNone      = 0
	logicalString    = 1
	logicalMap       = 2
	logicalList      = 3
	logicalEnum      = 4
	logicalDecimal   = 5
	logicalDate      = 6
	logicalTime      = 7
	logicalTimestamp = 8
	logicalInterval  = 9 // reserved: intervals have only a converted type
	logicalInt       = 10
	logicalNull      = 11
	logicalJSON      = 12
	logicalFloat16   = 15
)

// Page types.
const (
	pageData       = 0
	pageIndex      = 1
	pageDictionary = 2
	pageDataV2     = 3
)

// Encodings.
const (
	encodingPlain           = 0
	encodingPlainDictionary = 2
	encodingRLE             = 3
	encodingDelta           = 5
	encodingDeltaLength     = 6
	encodingDeltaBytes      = 7
	encodingDictionary      = 8
	encodingSplit           = 9
)

// A logical type says what a physical type's values mean.
type logical struct {
	kind             int
	precision, scale int            // decimals
	bits             int            // integers
	signed           bool           // integers
	unit             arrow.TimeUnit // times and timestamps
	utc              bool           // times and timestamps
}

// convertedTypes gives the meaning of each of the older annotations.
var convertedTypes = [...]logical{
	0: {kind: logicalString}, 1: {kind: logicalMap}, 2: {kind: logicalMap}, 3: {kind: logicalList},
	4: {kind: logicalEnum}, 5: {kind: logicalDecimal}, 6: {kind: logicalDate},
	7:  {kind: logicalTime, unit: arrow.Millisecond, utc: true},
	8:  {kind: logicalTime, unit: arrow.Microsecond, utc: true},
	9:  {kind: logicalTimestamp, unit: arrow.Millisecond, utc: true},
	10: {kind: logicalTimestamp, unit: arrow.Microsecond, utc: true},
	11: {kind: logicalInt, bits: 8}, 12: {kind: logicalInt, bits: 16},
	13: {kind: logicalInt, bits: 32}, 14: {kind: logicalInt, bits: 64},
	15: {kind: logicalInt, bits: 8, signed: true}, 16: {kind: logicalInt, bits: 16, signed: true},
	17: {kind: logicalInt, bits: 32, signed: true}, 18: {kind: logicalInt, bits: 64, signed: true},
	19: {kind: logicalJSON}, 21: {kind: logicalInterval},
}

// An element is a group or a leaf of the schema, which lists them depth first.
type element struct {
	name                 string
	physical, size       int // size is that of a fixed-length byte array
	repetition, children int
	logical              logical
}

// A chunk is the pages of one leaf in one row group.
type chunk struct {
	physical, codec int
	entries         int // values and nulls
	start, size     int
	expandedSize    int  // written only
	elsewhere       bool // encrypted, or in another file
}

type rowGroup struct {
	rows   int
	chunks []chunk
}

type footer struct {
	elements     []element
	rows         int
	groups       []rowGroup
	keys, values []string
}

// metadataOverhead is what one entry of the footer counts toward the decoded size.
const metadataOverhead = 128

func readFooter(data []byte, budget *budget) (*footer, error) {
	r, f := newThriftReader(data), &footer{}
	var err error
	each := func(read func()) {
		for range r.elements() {
			if err == nil {
				err = budget.spend(1, metadataOverhead)
			}
			if err != nil {
				return
			}
			read()
		}
	}
	for id := range r.fields() {
		switch id {
		case 2:
			each(func() { f.elements = append(f.elements, readElement(r)) })
		case 3:
			f.rows = r.int()
		case 4:
			each(func() { f.groups = append(f.groups, readRowGroup(r, each)) })
		case 5:
			each(func() { f.readPair(r) })
		}
	}
	if err == nil && (r.broken || len(f.elements) == 0) {
		err = damaged("the Parquet footer is invalid")
	}
	return f, err
}

func (f *footer) readPair(r *thriftReader) {
	var key, value string
	for id := range r.fields() {
		switch id {
		case 1:
			key = r.string()
		case 2:
			value = r.string()
		}
	}
	f.keys, f.values = append(f.keys, key), append(f.values, value)
}

func readElement(r *thriftReader) element {
	e := element{physical: physicalGroup}
	var converted logical
	for id := range r.fields() {
		switch id {
		case 1:
			e.physical = r.int()
		case 2:
			e.size = r.int()
		case 3:
			e.repetition = r.int()
		case 4:
			e.name = r.string()
		case 5:
			e.children = r.int()
		case 6:
			if i := r.int(); 0 <= i && i < len(convertedTypes) {
				converted = convertedTypes[i]
			}
		case 7:
			converted.scale = r.int()
		case 8:
			converted.precision = r.int()
		case 10:
			e.logical = readLogical(r)
		}
	}
	if e.logical.kind == logicalNone || converted.kind == logicalInterval {
		e.logical = converted
	}
	return e
}

func readLogical(r *thriftReader) (l logical) {
	for l.kind = range r.fields() {
		isClock := l.kind == logicalTime || l.kind == logicalTimestamp
		for id := range r.fields() {
			switch {
			case l.kind == logicalDecimal && id == 1:
				l.scale = r.int()
			case l.kind == logicalDecimal && id == 2:
				l.precision = r.int()
			case l.kind == logicalInt && id == 1:
				l.bits = r.int()
			case l.kind == logicalInt && id == 2:
				l.signed = r.bool()
			case isClock && id == 1:
				l.utc = r.bool()
			case isClock && id == 2:
				for unit := range r.fields() {
					l.unit = arrow.TimeUnit(unit) // Both number ms, µs and ns from 1.
				}
			}
		}
	}
	return l
}

func readRowGroup(r *thriftReader, each func(func())) (g rowGroup) {
	for id := range r.fields() {
		switch id {
		case 1:
			each(func() { g.chunks = append(g.chunks, readChunk(r)) })
		case 3:
			g.rows = r.int()
		}
	}
	return g
}

func readChunk(r *thriftReader) (c chunk) {
	for id := range r.fields() {
		switch id {
		case 1:
			c.elsewhere = r.string() != ""
		case 3:
			c.readMetadata(r)
		case 8, 9:
			c.elsewhere = true
		}
	}
	return c
}

func (c *chunk) readMetadata(r *thriftReader) {
	for id := range r.fields() {
		switch id {
		case 1:
			c.physical = r.int()
		case 4:
			c.codec = r.int()
		case 5:
			c.entries = r.int()
		case 7:
			c.size = r.int()
		case 9, 11: // The first data page and the dictionary page; 0 for none.
			if start := r.int(); start != 0 && (c.start == 0 || start < c.start) {
				c.start = start
			}
		}
	}
}

// A page is a page header, and the bytes that follow it.
type page struct {
	kind                       int
	size, expandedSize         int
	checksum                   uint32
	hasChecksum                bool
	entries                    int
	encoding                   int
	defEncoding, repEncoding   int  // version 1
	defLevelSize, repLevelSize int  // version 2
	uncompressed               bool // version 2
	body                       []byte
}

// readPage returns false if the header is invalid or the body is cut off.
func readPage(data []byte) (p page, rest []byte, ok bool) {
	r := newThriftReader(data)
	for id := range r.fields() {
		switch id {
		case 1:
			p.kind = r.int()
		case 2:
			p.expandedSize = r.int()
		case 3:
			p.size = r.int()
		case 4:
			p.checksum, p.hasChecksum = uint32(r.int()), true
		case 5, 7:
			p.readV1(r)
		case 8:
			p.readV2(r)
		}
	}
	p.body = r.take(p.size)
	// Each is a non-negative 32-bit number.
	return p, r.data, !r.broken && (p.expandedSize|p.entries|p.defLevelSize|p.repLevelSize)>>31 == 0
}

// readV1 reads the header of a version 1 data page or of a dictionary page, which
// start alike.
func (p *page) readV1(r *thriftReader) {
	for id := range r.fields() {
		switch {
		case id == 1:
			p.entries = r.int()
		case id == 2:
			p.encoding = r.int()
		case id == 3 && p.kind == pageData:
			p.defEncoding = r.int()
		case id == 4 && p.kind == pageData:
			p.repEncoding = r.int()
		}
	}
}

func (p *page) readV2(r *thriftReader) {
	for id := range r.fields() {
		switch id {
		case 1:
			p.entries = r.int()
		case 4:
			p.encoding = r.int()
		case 5:
			p.defLevelSize = r.int()
		case 6:
			p.repLevelSize = r.int()
		case 7:
			p.uncompressed = !r.bool()
		}
	}
}
