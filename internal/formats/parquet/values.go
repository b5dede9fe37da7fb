package parquet

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tweenmill/tweenmill/internal/column"
)

// values collects the physical values of a chunk or a dictionary, without nulls.
type values struct {
	physical, width int
	budget          *budget
	n               int
	data            []byte
	offsets         []int32 // of byte arrays: n+1 positions in data

	// Working memory for one page.
	indices []uint32
	numbers []int64
}

var errBadValues = damaged("its values do not match its header")

// newValues makes room for up to capacity values.
func newValues(e element, capacity int, budget *budget) (*values, error) {
	v := &values{physical: e.physical, width: e.width(), budget: budget}
	if v.physical == physicalBytes {
		if err := budget.spend(capacity+1, 4); err != nil {
			return nil, err
		}
		v.offsets = make([]int32, 1, capacity+1)
		return v, nil
	}
	if err := budget.spend(capacity, v.width); err != nil {
		return nil, err
	}
	v.data = column.Alloc(capacity * v.width)[:0]
	return v, nil
}

func (v *values) at(i int) []byte {
	if v.physical == physicalBytes {
		return v.data[v.offsets[i]:v.offsets[i+1]]
	}
	return v.data[i*v.width:][:v.width]
}

// extend adds n values of fixed width, and returns their bytes to be filled.
func (v *values) extend(n int) []byte {
	start := len(v.data)
	v.data, v.n = v.data[:start+n*v.width], v.n+n
	return v.data[start:]
}

// reserve makes room for byte arrays of the given total size.
func (v *values) reserve(size int) error {
	if v.physical != physicalBytes {
		return nil
	}
	if err := v.budget.spend(size, 1); err != nil {
		return err
	}
	if len(v.data)+size > math.MaxInt32 {
		return errors.New("one row group holds over 2 GiB of its text; write the file with smaller row groups")
	}
	v.data = slices.Grow(v.data, size)
	return nil
}

// endValue makes a value of the bytes appended to data since the last one.
func (v *values) endValue() {
	if v.n++; v.physical == physicalBytes {
		v.offsets = append(v.offsets, int32(len(v.data)))
	}
}

// scratch resizes working memory, whose elements have the given size.
func scratch[T any](buffer *[]T, n, size int, budget *budget) ([]T, error) {
	if n > cap(*buffer) {
		if err := budget.spend(n-cap(*buffer), size); err != nil {
			return nil, err
		}
		*buffer = make([]T, n)
	}
	return (*buffer)[:n], nil
}

// decode adds the n values of one page. dict is nil if the chunk has no dictionary.
func (v *values) decode(encoding, n int, src []byte, dict *values) error {
	isBytes, c := v.physical == physicalBytes, &cursor{data: src}
	var err error
	switch {
	case n == 0:
	case encoding == encodingPlain:
		err = v.decodePlain(n, c)
	case encoding == encodingDictionary || encoding == encodingPlainDictionary:
		err = v.decodeIndices(n, c, dict)
	case encoding == encodingRLE && v.physical == physicalBool:
		if !decodeRuns(v.extend(n), c.prefixed(), 1, 2) {
			c.fail()
		}
	case encoding == encodingSplit && !isBytes && v.physical != physicalBool:
		v.decodeSplit(n, c)
	case encoding == encodingDelta && (v.physical == physicalInt32 || v.physical == physicalInt64):
		err = v.decodeIntegers(n, c)
	case encoding == encodingDeltaLength && isBytes, encoding == encodingDeltaBytes && v.physical >= physicalBytes:
		err = v.decodeDeltaBytes(n, c, encoding == encodingDeltaBytes)
	default:
		err = fmt.Errorf("encoding number %d is not supported for its type; write the file with the default encodings", encoding)
	}
	if err == nil && c.broken {
		return errBadValues
	}
	return err
}

func (v *values) decodePlain(n int, c *cursor) error {
	switch v.physical {
	case physicalBool:
		if packed := c.take((n + 7) / 8); !c.broken {
			unpack(v.extend(n), packed, 1)
		}
	case physicalBytes:
		if err := v.reserve(max(len(c.data)-4*n, 0)); err != nil {
			return err
		}
		for i := 0; i < n && !c.broken; i++ {
			v.data = append(v.data, c.prefixed()...)
			v.endValue()
		}
	default:
		copy(v.extend(n), c.take(n*v.width))
	}
	return nil
}

// decodeSplit reads the first bytes of all values, then the second bytes, and so on.
func (v *values) decodeSplit(n int, c *cursor) {
	if len(c.data) != n*v.width {
		c.fail()
		return
	}
	dst, width := v.extend(n), v.width
	for k := range width {
		for i, b := range c.take(n) {
			dst[i*width+k] = b
		}
	}
}

func (v *values) decodeIndices(n int, c *cursor, dict *values) error {
	if dict == nil {
		return damaged("it needs a dictionary page, and there is none")
	}
	indices, err := scratch(&v.indices, n, 4, v.budget)
	if err != nil {
		return err
	}
	if bits := int(c.byte()); bits > 32 || !decodeRuns(indices, c.data, bits, dict.n) {
		return damaged("its indices do not fit the dictionary of %d values", dict.n)
	}
	switch v.width {
	case 0:
		size := 0
		for _, k := range indices {
			size += int(dict.offsets[k+1] - dict.offsets[k])
		}
		if err := v.reserve(size); err != nil {
			return err
		}
		for _, k := range indices {
			v.data = append(v.data, dict.at(int(k))...)
			v.endValue()
		}
	case 8:
		dst := v.extend(n)
		for i, k := range indices {
			le.PutUint64(dst[8*i:], le.Uint64(dict.data[8*int(k):]))
		}
	default:
		dst := v.extend(n)
		for i, k := range indices {
			copy(dst[i*v.width:], dict.at(int(k)))
		}
	}
	return nil
}

func (v *values) decodeIntegers(n int, c *cursor) error {
	numbers, err := scratch(&v.numbers, n, 8, v.budget)
	if err != nil {
		return err
	}
	decodeDeltas(numbers, c)
	dst := v.extend(n)
	for i, number := range numbers {
		if v.width == 4 {
			le.PutUint32(dst[4*i:], uint32(number))
		} else {
			le.PutUint64(dst[8*i:], uint64(number))
		}
	}
	return nil
}

// decodeDeltaBytes reads delta-encoded lengths and then all the bytes. With
// prefixes, it first reads how many bytes each value shares with the one before.
func (v *values) decodeDeltaBytes(n int, c *cursor, withPrefixes bool) error {
	numbers, err := scratch(&v.numbers, 2*n, 8, v.budget)
	if err != nil {
		return err
	}
	prefixes, lengths := numbers[:n], numbers[n:]
	if clear(prefixes); withPrefixes {
		decodeDeltas(prefixes, c)
	}
	decodeDeltas(lengths, c)
	total, previous, left := 0, 0, len(c.data)
	for i := range n {
		prefix, length := int(uint32(prefixes[i])), int(uint32(lengths[i]))
		if left -= length; c.broken || left < 0 || prefix > previous || v.width > 0 && prefix+length != v.width {
			return errBadValues
		}
		previous = prefix + length
		total += previous
	}
	if err := v.reserve(total); err != nil {
		return err
	}
	var last []byte
	for i := range n {
		start := len(v.data)
		v.data = append(append(v.data, last[:uint32(prefixes[i])]...), c.take(int(uint32(lengths[i])))...)
		last = v.data[start:]
		v.endValue()
	}
	return nil
}
