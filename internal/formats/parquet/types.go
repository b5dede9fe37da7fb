package parquet

import (
	"errors"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
	"github.com/tweenmill/tweenmill/internal/column"
)

// maxFixedBytes bounds the size of a fixed-length byte array.
const maxFixedBytes = 1 << 20

// width returns the bytes that a decoded physical value takes: 1 for a boolean,
// and 0 for a byte array of any length.
func (e element) width() int {
	return [...]int{
		physicalBool: 1, physicalInt32: 4, physicalInt64: 8, physicalInt96: 12,
		physicalFloat: 4, physicalDouble: 8, physicalBytes: 0, physicalFixed: e.size,
	}[e.physical]
}

// leafType returns the Arrow type of a leaf. The hint, which may be nil, adds what
// Parquet cannot say.
func leafType(e element, hint arrow.DataType) (arrow.DataType, error) {
	if e.physical < physicalBool || e.physical > physicalFixed ||
		e.physical == physicalFixed && (e.size < 1 || e.size > maxFixedBytes) {
		return nil, errBadSchema
	}
	t := annotatedType(e)
	if t == nil {
		return nil, damaged("its logical type does not fit its physical type")
	}
	switch hint := hint.(type) {
	case *arrow.DurationType:
		if t.ID() == arrow.INT64 {
			return hint, nil
		}
	case *arrow.TimestampType:
		// The unit is the file's: a writer may have changed it.
		if ts, ok := t.(*arrow.TimestampType); ok && hint.TimeZone != "" {
			ts.TimeZone = hint.TimeZone
		} else if t.ID() == arrow.INT64 {
			return hint, nil // Seconds, which some writers store unannotated.
		}
	}
	return t, nil
}

// annotatedType returns nil if the logical and the physical type do not go
// together. A logical type that is unknown or only names a kind of bytes, such as
// UUID, leaves the physical type as it is.
func annotatedType(e element) arrow.DataType {
	only := func(fits bool, t arrow.DataType) arrow.DataType {
		if fits {
			return t
		}
		return nil
	}
	l, is32, is64 := e.logical, e.physical == physicalInt32, e.physical == physicalInt64
	validUnit := arrow.Millisecond <= l.unit && l.unit <= arrow.Nanosecond
	switch l.kind {
	case logicalString, logicalEnum, logicalJSON:
		return only(e.physical == physicalBytes, arrow.BinaryTypes.String)
	case logicalInt:
		return only(is32 && l.bits < 64 || is64 && l.bits == 64, arrowipc.IntType(l.bits, l.signed))
	case logicalDate:
		return only(is32, arrow.FixedWidthTypes.Date32)
	case logicalTime:
		if l.unit == arrow.Millisecond {
			return only(is32, &arrow.Time32Type{Unit: l.unit})
		}
		return only(is64 && validUnit, &arrow.Time64Type{Unit: l.unit})
	case logicalTimestamp:
		t := &arrow.TimestampType{Unit: l.unit}
		if l.utc {
			t.TimeZone = "UTC"
		}
		return only(is64 && validUnit, t)
	case logicalDecimal:
		fits := (is32 || is64 || e.physical >= physicalBytes) && validDecimal(l)
		if l.precision > 38 {
			return only(fits, &arrow.Decimal256Type{Precision: int32(l.precision), Scale: int32(l.scale)})
		}
		return only(fits, &arrow.Decimal128Type{Precision: int32(l.precision), Scale: int32(l.scale)})
	case logicalFloat16:
		return only(e.physical == physicalFixed && e.size == 2, arrow.FixedWidthTypes.Float16)
	case logicalInterval:
		return only(e.physical == physicalFixed && e.size == 12, arrow.FixedWidthTypes.MonthDayNanoInterval)
	case logicalNull:
		return arrow.Null
	}
	return [...]arrow.DataType{
		physicalBool:   arrow.FixedWidthTypes.Boolean,
		physicalInt32:  arrow.PrimitiveTypes.Int32,
		physicalInt64:  arrow.PrimitiveTypes.Int64,
		physicalInt96:  &arrow.TimestampType{Unit: arrow.Nanosecond},
		physicalFloat:  arrow.PrimitiveTypes.Float32,
		physicalDouble: arrow.PrimitiveTypes.Float64,
		physicalBytes:  arrow.BinaryTypes.Binary,
		physicalFixed:  &arrow.FixedSizeBinaryType{ByteWidth: e.size},
	}[e.physical]
}

func validDecimal(l logical) bool {
	return 1 <= l.precision && l.precision <= 76 && 0 <= l.scale && l.scale <= l.precision
}

// leafElement returns how a plain type without children is stored. Parquet has no
// seconds, so times and timestamps in seconds become milliseconds; a duration is a
// bare integer that the embedded Arrow schema explains.
func leafElement(t arrow.DataType) (element, error) {
	e := element{physical: physicalInt32}
	if column.Width(t) == 8 {
		e.physical = physicalInt64
	}
	switch t := t.(type) {
	case *arrow.NullType:
		e.logical.kind = logicalNull
	case *arrow.BooleanType:
		e.physical = physicalBool
	case *arrow.Int32Type, *arrow.Int64Type, *arrow.DurationType:
	case *arrow.Int8Type, *arrow.Int16Type, *arrow.Uint8Type, *arrow.Uint16Type, *arrow.Uint32Type, *arrow.Uint64Type:
		e.logical = logical{kind: logicalInt, bits: 8 * column.Width(t), signed: arrow.IsSignedInteger(t.ID())}
	case *arrow.Float16Type:
		e.physical, e.size, e.logical.kind = physicalFixed, 2, logicalFloat16
	case *arrow.Float32Type:
		e.physical = physicalFloat
	case *arrow.Float64Type:
		e.physical = physicalDouble
	case *arrow.StringType:
		e.physical, e.logical.kind = physicalBytes, logicalString
	case *arrow.BinaryType:
		e.physical = physicalBytes
	case *arrow.FixedSizeBinaryType:
		e.physical, e.size = physicalFixed, t.ByteWidth
	case *arrow.Date32Type, *arrow.Date64Type:
		e.physical, e.logical.kind = physicalInt32, logicalDate
	case *arrow.TimestampType:
		e.logical = logical{kind: logicalTimestamp, unit: max(t.Unit, arrow.Millisecond), utc: t.TimeZone != ""}
	case *arrow.Time32Type:
		e.logical = logical{kind: logicalTime, unit: arrow.Millisecond}
	case *arrow.Time64Type:
		e.logical = logical{kind: logicalTime, unit: t.Unit}
	case arrow.DecimalType:
		e.physical, e.size = physicalFixed, column.Width(t)
		e.logical = logical{kind: logicalDecimal, precision: int(t.GetPrecision()), scale: int(t.GetScale())}
		if !validDecimal(e.logical) {
			return e, cannotHold(t)
		}
	default:
		return e, cannotHold(t)
	}
	return e, nil
}

func cannotHold(t arrow.DataType) error {
	return fmt.Errorf("its type, %s, cannot be stored in Parquet; write Arrow (.arrow), or drop the column", t)
}

// A converter turns one value from its stored form to Arrow's, or back.
type converter func(dst, src []byte) error

const (
	nanosPerDay  = 86_400_000_000_000
	millisPerDay = 86_400_000
	// unixJulianDay is the Julian day number of 1 January 1970.
	unixJulianDay = 2_440_588
)

// decoderOf returns nil where the stored bytes are already Arrow's.
func decoderOf(e element, t arrow.DataType) converter {
	switch {
	case e.logical.kind == logicalDecimal:
		return func(dst, src []byte) error { return decodeDecimal(dst, src, e.physical >= physicalBytes) }
	case e.logical.kind == logicalInterval:
		return decodeInterval
	case e.physical == physicalInt96:
		return decodeInt96
	case e.logical.kind == logicalInt && e.logical.bits < 32:
		low, span := 0, 1<<e.logical.bits
		if e.logical.signed {
			low = -span / 2
		}
		return func(dst, src []byte) error {
			if v := int(int32(le.Uint32(src))); v < low || v >= low+span {
				return damaged("the value %d does not fit %s", v, t)
			}
			copy(dst, src)
			return nil
		}
	}
	return nil
}

// decodeDecimal sign-extends or narrows a two's complement integer.
func decodeDecimal(dst, src []byte, bigEndian bool) error {
	if len(src) == 0 {
		return damaged("a decimal has no bytes")
	}
	digit := func(i int) byte {
		if bigEndian {
			return src[len(src)-1-i]
		}
		return src[i]
	}
	sign := byte(int8(digit(min(len(src), len(dst))-1)) >> 7)
	for i := range max(len(src), len(dst)) {
		switch {
		case i >= len(src):
			dst[i] = sign
		case i < len(dst):
			dst[i] = digit(i)
		case digit(i) != sign:
			return damaged("a decimal exceeds its precision")
		}
	}
	return nil
}

// decodeInterval converts months, days and milliseconds.
func decodeInterval(dst, src []byte) error {
	copy(dst, src[:8])
	le.PutUint64(dst[8:], uint64(le.Uint32(src[8:]))*1e6)
	return nil
}

// decodeInt96 converts the nanoseconds within a Julian day, and that day.
func decodeInt96(dst, src []byte) error {
	nanos, days := int64(le.Uint64(src)), int64(le.Uint32(src[8:]))-unixJulianDay
	const maxDays = math.MaxInt64/nanosPerDay - 1
	if days < -maxDays || days > maxDays || nanos < -nanosPerDay || nanos > nanosPerDay {
		return errors.New("an INT96 timestamp lies outside the years 1678 to 2261; write the file with 64-bit timestamps")
	}
	le.PutUint64(dst, uint64(days*nanosPerDay+nanos))
	return nil
}

// encoderOf returns nil where Arrow's bytes are stored as they are.
func encoderOf(t arrow.DataType) converter {
	clock, _ := t.(arrow.TemporalWithUnit)
	switch id := t.ID(); {
	case id == arrow.DECIMAL128 || id == arrow.DECIMAL256:
		return func(dst, src []byte) error { return decodeDecimal(dst, src, true) } // Reverses the bytes.
	case id == arrow.INT8 || id == arrow.INT16:
		return func(dst, src []byte) error { return decodeDecimal(dst, src, false) } // Extends the sign.
	case id == arrow.UINT8 || id == arrow.UINT16:
		return func(dst, src []byte) error {
			clear(dst[copy(dst, src):])
			return nil
		}
	case id == arrow.DATE64:
		return encodeDate64
	case clock != nil && id != arrow.DURATION && clock.TimeUnit() == arrow.Second:
		return encodeSeconds
	}
	return nil
}

func encodeDate64(dst, src []byte) error {
	millis := int64(le.Uint64(src))
	days := int32(millis / millisPerDay)
	if int64(days)*millisPerDay != millis {
		return fmt.Errorf("the date %d ms is not a whole day that Parquet can store; write Arrow (.arrow)", millis)
	}
	le.PutUint32(dst, uint32(days))
	return nil
}

// encodeSeconds converts 32- or 64-bit seconds to milliseconds.
func encodeSeconds(dst, src []byte) error {
	seconds, limit := int64(int32(le.Uint32(src))), int64(math.MaxInt32/1000)
	if len(src) == 8 {
		seconds, limit = int64(le.Uint64(src)), math.MaxInt64/1000
	}
	if seconds < -limit || seconds > limit {
		return fmt.Errorf("the time %d s overflows Parquet's milliseconds; write Arrow (.arrow)", seconds)
	}
	var millis [8]byte
	le.PutUint64(millis[:], uint64(1000*seconds))
	copy(dst, millis[:])
	return nil
}
