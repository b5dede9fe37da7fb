package parquet

import (
	"bytes"
	"encoding/binary"
)

// unpack fills dst with numbers of the given bits each, packed from the lowest bit
// up. src must hold them all.
func unpack[T byte | uint32 | int64](dst []T, src []byte, bits int) {
	mask := uint64(1)<<bits - 1
	for i := range dst {
		at, shift := i*bits>>3, i*bits&7
		var word uint64
		if at+8 <= len(src) {
			word = le.Uint64(src[at:]) >> shift
			if shift+bits > 64 {
				word |= uint64(src[at+8]) << (64 - shift)
			}
		} else {
			var tail [8]byte
			copy(tail[:], src[at:])
			word = le.Uint64(tail[:]) >> shift
		}
		dst[i] = T(word & mask)
	}
}

func fill[T any](dst []T, v T) {
	if len(dst) > 0 {
		dst[0] = v
		for n := 1; n < len(dst); n *= 2 {
			copy(dst[n:], dst[:n])
		}
	}
}

// decodeRuns fills dst from the hybrid encoding of levels and dictionary indices:
// runs of one repeated number, and runs of bit-packed groups of eight. It returns
// false if src is invalid or has a number that is not below limit.
func decodeRuns[T byte | uint32](dst []T, src []byte, bits, limit int) bool {
	c := cursor{data: src}
	for len(dst) > 0 && !c.broken {
		head := c.uvarint()
		n := int(min(head>>1, uint64(len(dst))))
		if head&1 == 0 {
			var word [8]byte
			copy(word[:], c.take((bits+7)/8))
			v := le.Uint64(word[:])
			if n > 0 && v >= uint64(limit) {
				return false
			}
			fill(dst[:n], T(v))
		} else {
			// Some writers leave out the padding of the last group.
			n = min(8*n, len(dst))
			packed := c.take((n*bits + 7) / 8)
			if c.broken {
				return false
			}
			unpack(dst[:n], packed, bits)
			for _, v := range dst[:n] {
				if int(v) >= limit {
					return false
				}
			}
		}
		dst = dst[n:]
	}
	return !c.broken
}

// appendLevels appends levels as runs of the hybrid encoding, after their size.
func appendLevels(dst, levels []byte) []byte {
	start := len(dst)
	dst = append(dst, 0, 0, 0, 0)
	if len(levels) > 0 && bytes.Count(levels, levels[:1]) == len(levels) {
		dst, levels = append(binary.AppendUvarint(dst, uint64(len(levels))<<1), levels[0]), nil
	}
	for len(levels) > 0 {
		n := 1
		for n < len(levels) && levels[n] == levels[0] {
			n++
		}
		dst, levels = append(binary.AppendUvarint(dst, uint64(n)<<1), levels[0]), levels[n:]
	}
	le.PutUint32(dst[start:], uint32(len(dst)-start-4))
	return dst
}

// decodeDeltas fills dst from the delta encoding: a first value, then blocks, each
// with its least difference and a few bit-packed miniblocks of the excess over it.
// Sums wrap around, so the low half is right for 32-bit values too.
func decodeDeltas(dst []int64, c *cursor) {
	blockSize, miniblocks, total, value := c.count(), c.count(), c.count(), c.zigzag()
	if total != len(dst) || miniblocks == 0 || blockSize == 0 || blockSize%(8*miniblocks) != 0 {
		c.fail()
	}
	if c.broken || total == 0 {
		return
	}
	dst[0], dst = value, dst[1:]
	perMiniblock := blockSize / miniblocks
	for len(dst) > 0 && !c.broken {
		least := c.zigzag()
		for _, bits := range c.take(miniblocks) {
			n := min(perMiniblock, len(dst))
			if n == 0 {
				break
			}
			// The last miniblock may lack its padding if nothing follows.
			packed := c.take(max(min(perMiniblock/8*int(bits), len(c.data)), (n*int(bits)+7)/8))
			if c.broken || bits > 64 {
				c.fail()
				return
			}
			unpack(dst[:n], packed, int(bits))
			for i := range n {
				value += least + dst[i]
				dst[i] = value
			}
			dst = dst[n:]
		}
	}
}
