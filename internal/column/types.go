// Package column converts Arrow columns, given as one array for each batch, to
// the few forms that the product computes with: float64 slices and plain arrays.
//
// A plain array has no dictionaries, no views and only 32-bit offsets. Inputs
// must be valid Arrow, as package arrowipc guarantees. Results live on the Go
// heap and need no Release.
package column

import "github.com/apache/arrow/go/v17/arrow"

// IsNumeric reports whether t is an integer, float or decimal type, or a
// dictionary of one.
func IsNumeric(t arrow.DataType) bool {
	if d, ok := t.(*arrow.DictionaryType); ok {
		return IsNumeric(d.ValueType)
	}
	id := t.ID()
	return arrow.IsInteger(id) || id == arrow.FLOAT16 || id == arrow.FLOAT32 || id == arrow.FLOAT64 ||
		id == arrow.DECIMAL128 || id == arrow.DECIMAL256
}

// PlainType returns the type that results use for a column of type t:
// dictionaries are decoded, and the large and view forms of strings, binaries
// and lists become the ordinary ones, at every depth.
func PlainType(t arrow.DataType) arrow.DataType {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return PlainType(t.ValueType)
	case *arrow.LargeStringType, *arrow.StringViewType:
		return arrow.BinaryTypes.String
	case *arrow.LargeBinaryType, *arrow.BinaryViewType:
		return arrow.BinaryTypes.Binary
	case *arrow.MapType:
		m := arrow.MapOf(PlainType(t.KeyType()), PlainType(t.ItemType()))
		m.KeysSorted = t.KeysSorted
		return m
	case *arrow.FixedSizeListType:
		return arrow.FixedSizeListOfField(t.Len(), plainField(t.ElemField()))
	case *arrow.StructType:
		fields := t.Fields()
		for i, f := range fields {
			fields[i] = plainField(f)
		}
		return arrow.StructOf(fields...)
	case arrow.ListLikeType:
		return arrow.ListOfField(plainField(t.ElemField()))
	}
	return t
}

func plainField(f arrow.Field) arrow.Field {
	if f.Type.ID() == arrow.DICTIONARY {
		// A valid index may point at a null, and the metadata describes the encoding.
		f.Nullable, f.Metadata = true, arrow.Metadata{}
	}
	f.Type = PlainType(f.Type)
	return f
}

// Buffers returns how many IPC buffers a plain type has, its children's included.
func Buffers(t arrow.DataType) int {
	var n int
	switch LayoutOf(t) {
	case Null:
	case Struct, FixedList:
		n = 1
	case Bytes:
		n = 3
	default:
		n = 2
	}
	for _, f := range Children(t) {
		n += Buffers(f.Type)
	}
	return n
}

// Children returns the fields of a struct, the element of a list or the entries
// of a map, and nil for any other type.
func Children(t arrow.DataType) []arrow.Field {
	if nested, ok := t.(arrow.NestedType); ok {
		return nested.Fields()
	}
	return nil
}
