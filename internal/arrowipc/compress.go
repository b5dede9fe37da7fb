package arrowipc

import (
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/tweenmill/tweenmill/internal/column"
)

// The most that one compressed byte can stand for. In LZ4 each further byte of a
// match's length adds 255; in Zstandard a 4-byte block repeats a byte 128 Ki times.
const (
	MaxLZ4Ratio  = 255
	MaxZstdRatio = 1 << 15
)

// storedRaw, as a buffer's declared size, says that it was left uncompressed.
const storedRaw = -1

// decodedSize returns the size that a buffer declares, and whether its compressed
// bytes could hold that much.
func decodedSize(buf []byte, codec int) (int, bool) {
	if codec == codecNone {
		return len(buf), true
	}
	if len(buf) < 8 {
		return 0, false
	}
	size, ratio := int(le.Uint64(buf)), MaxLZ4Ratio
	if size == storedRaw {
		return len(buf) - 8, true
	}
	if codec == codecZstd {
		ratio = MaxZstdRatio
	}
	return size, 0 <= size && size <= ratio*(len(buf)-8)
}

// decompress returns the contents of a buffer that decodedSize has passed.
func decompress(buf []byte, codec int) ([]byte, error) {
	if codec == codecNone {
		return buf, nil
	}
	size, src := int(le.Uint64(buf)), buf[8:]
	switch size {
	case storedRaw:
		return src, nil
	case 0:
		return nil, nil
	}
	dst, expand := column.Alloc(size), unLZ4
	if codec == codecZstd {
		expand = Unzstd
	}
	if err := expand(dst, src); err != nil {
		return nil, damaged("a buffer does not decompress to its declared %d bytes (%v)", size, err)
	}
	return dst, nil
}

// zstdDecoder decodes straight into its destination and never past its capacity,
// so a frame's declared window costs nothing.
var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(0))
})

// Unzstd decompresses Zstandard frames that must fill dst exactly.
func Unzstd(dst, src []byte) error {
	decoder, err := zstdDecoder()
	if err != nil {
		return err
	}
	out, err := decoder.DecodeAll(src, dst[:0:len(dst)])
	if err != nil {
		return err
	}
	if len(out) != len(dst) {
		return io.ErrUnexpectedEOF
	}
	if len(out) > 0 && &out[0] != &dst[0] {
		copy(dst, out)
	}
	return nil
}
