package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/pierrec/lz4/v4"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
)

const (
	codecNone   = 0
	codecSnappy = 1
)

// A codec is a compression method.
type codec struct {
	// maxRatio is the most that one compressed byte can stand for.
	maxRatio int
	// expand decompresses src, which must fill dst exactly.
	expand func(dst, src []byte) error
}

// codecs are indexed by their number in the format.
var codecs = [...]codec{
	codecNone:   {1, nil},
	codecSnappy: {22, unsnappy}, // 3 bytes copy 64
	2:           {1032, gunzip},
	4:           {1 << 24, unbrotli},
	5:           {arrowipc.MaxLZ4Ratio, unHadoopLZ4},
	6:           {arrowipc.MaxZstdRatio, arrowipc.Unzstd},
	7:           {arrowipc.MaxLZ4Ratio, unLZ4},
}

func codecOf(number int) (codec, error) {
	if number < 0 || number >= len(codecs) || codecs[number].maxRatio == 0 {
		return codec{}, fmt.Errorf("it uses LZO or an unknown compression (number %d); write the file with snappy or zstd", number)
	}
	return codecs[number], nil
}

var errWrongSize = errors.New("it has another size")

func unsnappy(dst, src []byte) error {
	if n, err := s2.DecodedLen(src); err != nil || n != len(dst) {
		return errWrongSize
	}
	_, err := s2.Decode(dst, src)
	return err
}

func gunzip(dst, src []byte) error {
	r, err := gzip.NewReader(bytes.NewReader(src))
	if err != nil {
		return err
	}
	return readExactly(dst, r)
}

func unbrotli(dst, src []byte) error {
	return readExactly(dst, brotli.NewReader(bytes.NewReader(src)))
}

func unLZ4(dst, src []byte) error {
	n, err := lz4.UncompressBlock(src, dst)
	if err == nil && n != len(dst) {
		return errWrongSize
	}
	return err
}

// unHadoopLZ4 reads blocks that each follow their two sizes, in big-endian order.
// Some writers put one bare block under the same codec number.
func unHadoopLZ4(dst, src []byte) error {
	out, in := dst, src
	for len(in) >= 8 {
		expanded, size := int(binary.BigEndian.Uint32(in)), int(binary.BigEndian.Uint32(in[4:]))
		if expanded > len(out) || size > len(in)-8 || unLZ4(out[:expanded], in[8:8+size]) != nil {
			break
		}
		out, in = out[expanded:], in[8+size:]
	}
	if len(out) == 0 && len(in) == 0 {
		return nil
	}
	return unLZ4(dst, src)
}

// readExactly fills dst from a decompressor, which must then be at its end.
func readExactly(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	switch _, err := io.ReadFull(r, make([]byte, 1)); {
	case err == nil:
		return errWrongSize
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}
