package column

import (
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
)

// Floats returns a numeric or null column as float64, with NaN for null. The
// result is read-only: it aliases a single float64 chunk that has no nulls.
func Floats(chunks []arrow.Array) []float64 {
	if len(chunks) == 1 && chunks[0].DataType().ID() == arrow.FLOAT64 {
		if d := chunks[0].Data(); Validity(d).Nulls(d.Offset(), d.Len()) == 0 {
			return values[float64](d)
		}
	}
	n := 0
	for _, a := range chunks {
		n += a.Len()
	}
	dst := make([]float64, 0, n)
	for _, a := range chunks {
		dst = AppendFloats(dst, a)
	}
	return dst
}

// AppendFloats appends the values of a numeric or null array to dst, each
// rounded to the nearest float64, with NaN for null. It panics on any other type.
func AppendFloats(dst []float64, a arrow.Array) []float64 {
	d := a.Data()
	start := len(dst)
	dst = slices.Grow(dst, d.Len())[:start+d.Len()]
	out, valid, offset := dst[start:], Validity(d), d.Offset()
	if d.DataType().ID() == arrow.DICTIONARY {
		lookUpFloats(out, d)
	} else {
		convert(out, d, 0)
	}
	if valid != nil {
		for i := range out {
			if valid.IsNull(offset + i) {
				out[i] = math.NaN()
			}
		}
	}
	return dst
}

// lookUpFloats converts a dictionary array one entry at a time, since many short
// chunks may share one long dictionary.
func lookUpFloats(out []float64, d arrow.ArrayData) {
	if len(out) == 0 {
		return
	}
	dict, valid, indices := d.Dictionary(), Validity(d), IntsOf(d, 1)
	dictValid := Validity(dict)
	for i := range out {
		if valid.IsNull(d.Offset() + i) {
			continue
		}
		if k := indices.At(d.Offset() + i); dictValid.IsNull(dict.Offset() + k) {
			out[i] = math.NaN()
		} else {
			convert(out[i:i+1], dict, k)
		}
	}
}

// convert fills out with the rows of d from start, whether null or not.
func convert(out []float64, d arrow.ArrayData, start int) {
	switch t := d.DataType(); t.ID() {
	case arrow.FLOAT64:
		copy(out, values[float64](d)[start:])
	case arrow.FLOAT32:
		widen[float32](out, d, start)
	case arrow.INT8:
		widen[int8](out, d, start)
	case arrow.INT16:
		widen[int16](out, d, start)
	case arrow.INT32:
		widen[int32](out, d, start)
	case arrow.INT64:
		widen[int64](out, d, start)
	case arrow.UINT8:
		widen[uint8](out, d, start)
	case arrow.UINT16:
		widen[uint16](out, d, start)
	case arrow.UINT32:
		widen[uint32](out, d, start)
	case arrow.UINT64:
		widen[uint64](out, d, start)
	case arrow.FLOAT16:
		for i, h := range values[uint16](d)[start:][:len(out)] {
			out[i] = halfToFloat(h)
		}
	case arrow.DECIMAL128, arrow.DECIMAL256:
		data, width, scale := Buffer(d, 1), Width(t), int(t.(arrow.DecimalType).GetScale())
		for i := range out {
			out[i] = decimalToFloat(data[(d.Offset()+start+i)*width:][:width], scale)
		}
	case arrow.NULL:
		for i := range out {
			out[i] = math.NaN()
		}
	default:
		panic("column: " + t.String() + " is not numeric")
	}
}

type number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

func values[T number](d arrow.ArrayData) []T {
	if d.Len() == 0 {
		return nil
	}
	end := d.Offset() + d.Len()
	return arrow.GetData[T](Buffer(d, 1))[d.Offset():end:end]
}

func widen[T number](out []float64, d arrow.ArrayData, start int) {
	for i, v := range values[T](d)[start:][:len(out)] {
		out[i] = float64(v)
	}
}

// halfToFloat converts an IEEE 754 binary16 number exactly, subnormals included.
func halfToFloat(h uint16) float64 {
	var v float64
	switch exponent, fraction := int(h>>10&31), float64(h&1023); {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 31:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		return math.NaN()
	}
	if h>>15 != 0 {
		return -v
	}
	return v
}

// decimalToFloat returns the float64 nearest to n·10^−scale, where b holds n in
// little-endian two's complement. Integers up to 2⁵³ and powers of ten up to 10²²
// are exact floats, so their quotient is rounded once. The rest go through text.
func decimalToFloat(b []byte, scale int) float64 {
	low := int64(le.Uint64(b))
	small := -1<<53 <= low && low <= 1<<53 && 0 <= scale && scale <= 22
	for i := 8; small && i < len(b); i += 8 {
		small = int64(le.Uint64(b[i:])) == low>>63
	}
	if small {
		return float64(low) / math.Pow10(scale)
	}
	digits := slices.Clone(b)
	slices.Reverse(digits)
	n := new(big.Int).SetBytes(digits)
	if digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	// The only possible error is overflow, for which v is the right infinity.
	v, _ := strconv.ParseFloat(n.String()+"e"+strconv.Itoa(-scale), 64)
	return v
}
