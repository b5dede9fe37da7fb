// Package arrowipc reads and writes the Arrow IPC stream and file formats.
//
// The Arrow library's reader trusts the sizes, offsets and indices that it is
// given, so that one changed byte can exhaust memory or crash a later reader, and
// it copies every buffer twice. This reader checks everything first and builds
// arrays over the input. As in all Arrow data, what lies under a null means
// nothing: test for null before using a dictionary index.
//
// Results live on the Go heap and need no Release.
package arrowipc

import (
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/column"
)

const (
	// DefaultMaxColumns stands in for a Limits.MaxColumns of 0.
	DefaultMaxColumns = 1 << 16
	// ArrayOverhead is what one array's Go structures count toward a decoded size.
	ArrayOverhead = 256
	// maxLength bounds an array's length, so that its product with any fixed size
	// fits an int.
	maxLength = 1 << 40
)

// Limits bound what an input may hold. Zero stands for the default.
type Limits struct {
	// MaxBytes bounds the decoded size: all buffers after decompression, 8 bytes
	// for each row that needs no buffer, bytes that views share counted each time,
	// and a few hundred bytes for each array. The default is 4 GiB.
	MaxBytes int64
	// MaxColumns bounds the fields of the schema, nested ones included.
	MaxColumns int
}

// LimitError reports an input that is past one of its Limits.
type LimitError struct {
	What string // "bytes" or "columns"
	// Got is the count at which reading stopped. The whole may be more.
	Got, Limit int64
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("the table decodes to at least %d %s, over the limit of %d", e.Got, e.What, e.Limit)
}

// A decoder reads one input in two passes. The first reads the metadata and adds
// up the sizes that it declares; the second checks the buffers and wraps them.
type decoder struct {
	limits       Limits
	bytes, rows  int64
	fields       int
	schema       *arrow.Schema
	columns      []*node
	nodes        []*node // columns and their descendants
	dictionaries map[int]*dictionary
	batches      []batch // of records and of dictionaries, in order
}

func newDecoder(limits Limits) *decoder {
	if limits.MaxBytes == 0 {
		limits.MaxBytes = column.DefaultMaxBytes
	}
	if limits.MaxColumns == 0 {
		limits.MaxColumns = DefaultMaxColumns
	}
	return &decoder{limits: limits}
}

// spend counts n items of the given size toward the decoded size.
func (d *decoder) spend(n, size int) error {
	if size > 0 && int64(n) > (math.MaxInt64-d.bytes)/int64(size) {
		return &LimitError{"bytes", math.MaxInt64, d.limits.MaxBytes}
	}
	if d.bytes += int64(n) * int64(size); d.bytes > d.limits.MaxBytes {
		return &LimitError{"bytes", d.bytes, d.limits.MaxBytes}
	}
	return nil
}

// Measure returns the decoded size and the rows that an input declares, without
// decompressing or checking its values. Decode may count more, where views share
// bytes or a dictionary comes in pieces.
func Measure(data []byte, limits Limits) (decodedBytes, rows int64, err error) {
	d := newDecoder(limits)
	if err := d.scan(data); err != nil {
		return 0, 0, err
	}
	return d.bytes, d.rows, nil
}

// Decode reads a whole input in the stream or the file format. The batches alias
// data, which is never written to. A stream must end with its end marker.
func Decode(data []byte, limits Limits) (*arrow.Schema, []arrow.Record, error) {
	d := newDecoder(limits)
	if err := d.scan(data); err != nil {
		return nil, nil, err
	}
	if err := d.loadDictionaries(); err != nil {
		return nil, nil, err
	}
	var records []arrow.Record
	for i := range d.batches {
		b := &d.batches[i]
		if b.dict != nil {
			b.dict.current = b.state
			continue
		}
		l := loader{decoder: d, batch: *b}
		arrays := make([]arrow.Array, len(d.columns))
		for k, n := range d.columns {
			a, err := l.column(n)
			if err != nil {
				return nil, nil, fmt.Errorf("column %.100q in the Arrow batch at byte %d: %w", d.schema.Field(k).Name, b.offset, err)
			}
			arrays[k] = a
		}
		records = append(records, array.NewRecord(d.schema, arrays, int64(b.rows)))
	}
	return d.schema, records, nil
}

// DecodeSchema reads a lone schema message, as Parquet files embed one.
func DecodeSchema(data []byte, limits Limits) (*arrow.Schema, error) {
	d := newDecoder(limits)
	if _, err := d.scanSchema(data); err != nil {
		return nil, err
	}
	return d.schema, nil
}

// damaged describes a fault that only the data's producer can mend.
func damaged(format string, args ...any) error {
	return fmt.Errorf("%s; the data is damaged, so write or copy it again", fmt.Sprintf(format, args...))
}
