package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"
)

// A leafData is a decoded chunk.
type leafData struct {
	entries int
	// The entries' levels; nil where the schema allows only 0.
	defs, reps []byte
	values     *values
}

// A chunkReader decodes the pages of one chunk.
type chunkReader struct {
	*reader
	leaf   *node
	codec  codec
	out    leafData
	done   int // entries
	dict   *values
	buffer *[]byte // for a decompressed page
}

// eachPage calls visit with the pages of a chunk whose bounds are checked.
func (r *reader) eachPage(c chunk, visit func(*page) error) error {
	for rest := r.data[c.start : c.start+c.size]; len(rest) > 0; {
		offset := c.start + c.size - len(rest)
		p, next, ok := readPage(rest)
		if !ok {
			return damaged("the page header at byte %d is invalid", offset)
		}
		if err := visit(&p); err != nil {
			return fmt.Errorf("the page at byte %d: %w", offset, err)
		}
		rest = next
	}
	return nil
}

// checkPages checks what the page headers of a chunk declare, decoding nothing.
func (r *reader) checkPages(c chunk) error {
	codec, err := codecOf(c.codec)
	if err != nil {
		return err
	}
	entries := 0
	err = r.eachPage(c, func(p *page) error {
		if p.kind < pageData || p.kind > pageDataV2 {
			return fmt.Errorf("page type %d is not supported; write the file with the default settings", p.kind)
		}
		if p.expandedSize > codec.maxRatio*p.size || p.defLevelSize+p.repLevelSize > min(p.size, p.expandedSize) {
			return damaged("it declares an impossible size")
		}
		if p.kind == pageData || p.kind == pageDataV2 {
			entries += p.entries
		}
		return r.expanded.spend(p.expandedSize, 1)
	})
	if err == nil && entries != c.entries {
		return damaged("its pages hold %d values where the footer says %d", entries, c.entries)
	}
	return err
}

// readChunk decodes a chunk that checkPages has passed.
func (r *reader) readChunk(leaf *node, c chunk, buffer *[]byte) (leafData, error) {
	cr := chunkReader{reader: r, leaf: leaf, codec: codecs[c.codec], buffer: buffer}
	out := &cr.out
	out.entries = c.entries
	var err error
	if out.values, err = newValues(leaf.element, c.entries, &r.decoded); err != nil {
		return cr.out, err
	}
	if leaf.def > 0 {
		_, err = scratch(&out.defs, c.entries, 1, &r.decoded)
	}
	if leaf.slot.rep > 0 && err == nil {
		_, err = scratch(&out.reps, c.entries, 1, &r.decoded)
	}
	if err == nil {
		err = r.eachPage(c, cr.readPage)
	}
	return cr.out, err
}

func (r *chunkReader) readPage(p *page) error {
	if p.hasChecksum && crc32.ChecksumIEEE(p.body) != p.checksum {
		return damaged("its checksum is wrong")
	}
	switch p.kind {
	case pageIndex:
		return nil
	case pageDictionary:
		return r.readDictionary(p)
	}
	defs, reps, body, err := r.splitPage(p)
	if err != nil {
		return err
	}
	from, to, present := r.done, r.done+p.entries, p.entries
	r.done = to
	if top := r.leaf.slot.rep; top > 0 && !decodeLevels(r.out.reps[from:to], reps, top) {
		return damaged("its repetition levels are invalid")
	}
	if top := r.leaf.def; top > 0 {
		if !decodeLevels(r.out.defs[from:to], defs, top) {
			return damaged("its definition levels are invalid")
		}
		present = bytes.Count(r.out.defs[from:to], []byte{top})
	}
	return r.out.values.decode(p.encoding, present, body, r.dict)
}

func decodeLevels(dst, src []byte, top byte) bool {
	return decodeRuns(dst, src, bits.Len8(top), int(top)+1)
}

// splitPage returns the encoded levels and values of a data page. Version 1
// compresses them together; version 2 leaves the levels outside.
func (r *chunkReader) splitPage(p *page) (defs, reps, body []byte, err error) {
	c := cursor{data: p.body}
	if p.kind == pageDataV2 {
		reps, defs = c.take(p.repLevelSize), c.take(p.defLevelSize)
		body, err = r.expand(c.data, p.expandedSize-len(reps)-len(defs), p.uncompressed)
		return defs, reps, body, err
	}
	if c.data, err = r.expand(p.body, p.expandedSize, false); err != nil {
		return nil, nil, nil, err
	}
	hasReps, hasDefs := r.leaf.slot.rep > 0, r.leaf.def > 0
	if hasReps && p.repEncoding != encodingRLE || hasDefs && p.defEncoding != encodingRLE {
		return nil, nil, nil, errors.New("its levels have an obsolete encoding; write the file again with a current library")
	}
	if hasReps {
		reps = c.prefixed()
	}
	if hasDefs {
		defs = c.prefixed()
	}
	return defs, reps, c.data, nil
}

func (r *chunkReader) readDictionary(p *page) error {
	e := r.leaf.element
	if r.dict != nil || p.encoding != encodingPlain && p.encoding != encodingPlainDictionary ||
		p.entries*max(e.width(), 1) > 8*p.expandedSize {
		return damaged("it is not a valid dictionary")
	}
	body, err := r.expand(p.body, p.expandedSize, false)
	if err != nil {
		return err
	}
	if r.dict, err = newValues(e, p.entries, &r.decoded); err != nil {
		return err
	}
	return r.dict.decode(encodingPlain, p.entries, body, nil)
}

// expand decompresses src. The result lasts until the next call.
func (r *chunkReader) expand(src []byte, size int, uncompressed bool) ([]byte, error) {
	switch {
	case size == 0:
		return nil, nil
	case uncompressed || r.codec.expand == nil:
		if len(src) != size {
			return nil, damaged("it has %d bytes and declares %d", len(src), size)
		}
		return src, nil
	case size > cap(*r.buffer):
		*r.buffer = make([]byte, size)
	}
	dst := (*r.buffer)[:size:size]
	if err := r.codec.expand(dst, src); err != nil {
		return nil, damaged("it does not decompress to its declared %d bytes (%v)", size, err)
	}
	return dst, nil
}
