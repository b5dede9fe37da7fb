package arrowipc

import (
	"errors"
	"io"
	"math/bits"

	"github.com/pierrec/lz4/v4"
)

// The LZ4 frame format.
const (
	lz4Magic = 0x184D2204

	lz4VersionMask     = 0xC3 // with the reserved bit and the dictionary flag
	lz4Version         = 0x40
	lz4Independent     = 0x20
	lz4BlockChecksum   = 0x10
	lz4ContentSize     = 0x08
	lz4ContentChecksum = 0x04

	lz4Stored = 1 << 31 // in a block's size: it is not compressed
)

var errLZ4Checksum = errors.New("wrong LZ4 checksum")

// unLZ4 decompresses one LZ4 frame that must fill dst exactly. The LZ4 library's
// own frame reader takes a block's checksum after decompression, not before, and
// so refuses what polars writes.
func unLZ4(dst, src []byte) error {
	if len(src) < 7 || le.Uint32(src) != lz4Magic || src[4]&lz4VersionMask != lz4Version {
		return errors.New("not an LZ4 frame")
	}
	flags, header, checksumBytes := src[4], 7, 0
	if flags&lz4ContentSize != 0 {
		header += 8
	}
	if flags&lz4BlockChecksum != 0 {
		checksumBytes = 4
	}
	src = src[min(header, len(src)):]
	done := 0
	for len(src) >= 4 && le.Uint32(src) != 0 {
		stored, size := le.Uint32(src)&lz4Stored != 0, int(le.Uint32(src)&^lz4Stored)
		if 4+size+checksumBytes > len(src) {
			return io.ErrUnexpectedEOF
		}
		block, history := src[4:4+size], dst[:done]
		if checksumBytes > 0 && xxh32(block) != le.Uint32(src[4+size:]) {
			return errLZ4Checksum
		}
		if flags&lz4Independent != 0 {
			history = nil
		}
		var err error
		if !stored {
			size, err = lz4.UncompressBlockWithDict(block, dst[done:], history)
		} else if copy(dst[done:], block) < size {
			err = io.ErrShortBuffer
		}
		if err != nil {
			return err
		}
		done, src = done+size, src[4+len(block)+checksumBytes:]
	}
	switch checked := flags&lz4ContentChecksum != 0; {
	case done < len(dst) || len(src) < 4 || checked && len(src) < 8:
		return io.ErrUnexpectedEOF
	case checked && xxh32(dst) != le.Uint32(src[4:]):
		return errLZ4Checksum
	}
	return nil
}

// xxh32 is Yann Collet's 32-bit xxHash with a seed of zero.
func xxh32(b []byte) uint32 {
	const p1, p2, p3, p4, p5 = 2654435761, 2246822519, 3266489917, 668265263, 374761393
	rotate := bits.RotateLeft32
	h, size := uint32(p5), uint32(len(b))
	if len(b) >= 16 {
		v1, v2, v3, v4 := uint32(p1+p2-1<<32), uint32(p2), uint32(0), uint32(1<<32-p1)
		for ; len(b) >= 16; b = b[16:] {
			v1 = rotate(v1+le.Uint32(b)*p2, 13) * p1
			v2 = rotate(v2+le.Uint32(b[4:])*p2, 13) * p1
			v3 = rotate(v3+le.Uint32(b[8:])*p2, 13) * p1
			v4 = rotate(v4+le.Uint32(b[12:])*p2, 13) * p1
		}
		h = rotate(v1, 1) + rotate(v2, 7) + rotate(v3, 12) + rotate(v4, 18)
	}
	for h += size; len(b) >= 4; b = b[4:] {
		h = rotate(h+le.Uint32(b)*p3, 17) * p4
	}
	for _, c := range b {
		h = rotate(h+uint32(c)*p5, 11) * p1
	}
	h = (h ^ h>>15) * p2
	h = (h ^ h>>13) * p3
	return h ^ h>>16
}
