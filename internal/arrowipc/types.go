package arrowipc

import (
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
)

// bareTypes are the members of the Type union without parameters or children.
var bareTypes = [...]arrow.DataType{
	typeNull:        arrow.Null,
	typeBool:        arrow.FixedWidthTypes.Boolean,
	typeBinary:      arrow.BinaryTypes.Binary,
	typeString:      arrow.BinaryTypes.String,
	typeLargeBinary: arrow.BinaryTypes.LargeBinary,
	typeLargeString: arrow.BinaryTypes.LargeString,
	typeBinaryView:  arrow.BinaryTypes.BinaryView,
	typeStringView:  arrow.BinaryTypes.StringView,
}

// enumTypes are the members whose one parameter picks from a list of types.
var enumTypes = [...]struct {
	types    []arrow.DataType
	fallback int
}{
	typeFloat: {[]arrow.DataType{arrow.FixedWidthTypes.Float16, arrow.PrimitiveTypes.Float32, arrow.PrimitiveTypes.Float64}, 0},
	typeDate:  {[]arrow.DataType{arrow.FixedWidthTypes.Date32, arrow.FixedWidthTypes.Date64}, 1},
	typeInterval: {[]arrow.DataType{
		arrow.FixedWidthTypes.MonthInterval, arrow.FixedWidthTypes.DayTimeInterval, arrow.FixedWidthTypes.MonthDayNanoInterval,
	}, 0},
}

// IntType returns the integer type of a width in bits, or nil if there is none.
func IntType(bits int, signed bool) arrow.DataType {
	p := &arrow.PrimitiveTypes
	var pair [2]arrow.DataType
	switch bits {
	case 8:
		pair = [2]arrow.DataType{p.Int8, p.Uint8}
	case 16:
		pair = [2]arrow.DataType{p.Int16, p.Uint16}
	case 32:
		pair = [2]arrow.DataType{p.Int32, p.Uint32}
	case 64:
		pair = [2]arrow.DataType{p.Int64, p.Uint64}
	}
	if signed {
		return pair[0]
	}
	return pair[1]
}

var errBadType = errors.New("its type has invalid parameters or children; write the data again")

func unsupported(what string) error {
	return fmt.Errorf("%s are not supported; drop the column, or cast it to a number or string", what)
}

func readInt(t table) (arrow.DataType, error) {
	bits := t.int(0, 4, 0)
	if typ := IntType(bits, t.bool(1)); typ != nil {
		return typ, nil
	}
	return nil, unsupported(fmt.Sprintf("%d-bit integers", bits))
}

// readLeafType reads a member of the Type union that has no children.
func readLeafType(kind int, t table) (arrow.DataType, error) {
	if kind < len(bareTypes) && bareTypes[kind] != nil {
		return bareTypes[kind], nil
	}
	switch kind {
	case typeInt:
		return readInt(t)
	case typeFloat, typeDate, typeInterval:
		enum := enumTypes[kind]
		if i := t.int(0, 2, enum.fallback); 0 <= i && i < len(enum.types) {
			return enum.types[i], nil
		}
	case typeDecimal:
		return readDecimal(t)
	case typeTime, typeTimestamp, typeDuration:
		return readClock(kind, t)
	case typeFixedBinary:
		if width := t.int(0, 4, 0); 0 < width && width <= maxFixedSize {
			return &arrow.FixedSizeBinaryType{ByteWidth: width}, nil
		}
	default:
		return nil, unsupported(fmt.Sprintf("values of Arrow type number %d", kind))
	}
	return nil, errBadType
}

func decimalBits(t table) int { return t.int(2, 4, 128) }

// readDecimal reads 32- and 64-bit decimals as 128-bit ones, the narrowest that
// the Arrow library has.
func readDecimal(t table) (arrow.DataType, error) {
	precision, scale, bits := int32(t.int(0, 4, 0)), int32(t.int(1, 4, 0)), decimalBits(t)
	switch {
	case precision < 1 || scale < -76 || scale > 76:
	case precision <= 38 && (bits == 32 || bits == 64 || bits == 128):
		return &arrow.Decimal128Type{Precision: precision, Scale: scale}, nil
	case precision <= 76 && bits == 256:
		return &arrow.Decimal256Type{Precision: precision, Scale: scale}, nil
	}
	return nil, errBadType
}

func readClock(kind int, t table) (arrow.DataType, error) {
	fallback := arrow.Millisecond
	if kind == typeTimestamp {
		fallback = arrow.Second
	}
	switch unit := arrow.TimeUnit(t.int(0, 2, int(fallback))); {
	case unit < arrow.Second || unit > arrow.Nanosecond:
	case kind == typeTimestamp:
		return &arrow.TimestampType{Unit: unit, TimeZone: t.text(1)}, nil
	case kind == typeDuration:
		return &arrow.DurationType{Unit: unit}, nil
	case unit <= arrow.Millisecond && t.int(1, 4, 32) == 32:
		return &arrow.Time32Type{Unit: unit}, nil
	case unit > arrow.Millisecond && t.int(1, 4, 32) == 64:
		return &arrow.Time64Type{Unit: unit}, nil
	}
	return nil, errBadType
}

// readType reads any member of the Type union.
func readType(kind int, t table, children []arrow.Field) (arrow.DataType, error) {
	switch kind {
	case typeStruct:
		return arrow.StructOf(children...), nil
	case typeUnion:
		return nil, unsupported("unions")
	case typeRunEnd:
		return nil, unsupported("run-end encoded arrays")
	case typeList, typeLargeList, typeListView, typeLargeListView, typeFixedList, typeMap:
		if len(children) != 1 {
			return nil, errBadType
		}
		return readListType(kind, t, children[0])
	}
	if len(children) != 0 {
		return nil, errBadType
	}
	return readLeafType(kind, t)
}

func readListType(kind int, t table, elem arrow.Field) (arrow.DataType, error) {
	switch kind {
	case typeList:
		return arrow.ListOfField(elem), nil
	case typeLargeList:
		return arrow.LargeListOfField(elem), nil
	case typeListView:
		return arrow.ListViewOfField(elem), nil
	case typeLargeListView:
		return arrow.LargeListViewOfField(elem), nil
	case typeFixedList:
		if size := t.int(0, 4, 0); 0 < size && size <= maxFixedSize {
			return arrow.FixedSizeListOfField(int32(size), elem), nil
		}
		return nil, unsupported(fmt.Sprintf("fixed-size lists that are empty or longer than %d", maxFixedSize))
	}
	entries, ok := elem.Type.(*arrow.StructType)
	if !ok || entries.NumFields() != 2 {
		return nil, errBadType
	}
	m := arrow.MapOf(entries.Field(0).Type, entries.Field(1).Type)
	m.KeysSorted = t.bool(0)
	return m, nil
}
