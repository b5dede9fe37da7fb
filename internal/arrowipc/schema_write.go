package arrowipc

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/tweenmill/tweenmill/internal/column"
)

type ref = flatbuffers.UOffsetT

// EncodeSchema returns a lone schema message, as Parquet files embed one.
func EncodeSchema(schema *arrow.Schema) ([]byte, error) {
	b := flatbuffers.NewBuilder(1024)
	header, err := buildSchema(b, schema)
	if err != nil {
		return nil, err
	}
	return appendMessage(nil, b, headerSchema, header, 0), nil
}

// appendMessage finishes a message's metadata, and appends it with its prefix and
// padding.
func appendMessage(dst []byte, b *flatbuffers.Builder, kind byte, header ref, bodySize int) []byte {
	b.StartObject(4)
	b.PrependInt64Slot(messageBodyLength, int64(bodySize), 0)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.PrependInt16Slot(messageVersion, versionV5, 0)
	b.PrependByteSlot(messageKind, kind, 0)
	b.Finish(b.EndObject())
	metadata := b.FinishedBytes()
	pad := padding(len(metadata))
	dst = le.AppendUint32(le.AppendUint32(dst, continuation), uint32(len(metadata)+len(pad)))
	return append(append(dst, metadata...), pad...)
}

var zeros [8]byte

// padding returns the zeros that bring n bytes to a multiple of 8.
func padding(n int) []byte { return zeros[:-n&7] }

// A schemaBuilder numbers dictionaries from 0 in the order of a batch's arrays.
type schemaBuilder struct {
	*flatbuffers.Builder
	dictionaries int64
}

func buildSchema(builder *flatbuffers.Builder, schema *arrow.Schema) (ref, error) {
	b := schemaBuilder{Builder: builder}
	refs := make([]ref, schema.NumFields())
	for i := range refs {
		var err error
		if refs[i], err = b.field(schema.Field(i)); err != nil {
			return 0, fmt.Errorf("column %q: %w", schema.Field(i).Name, err)
		}
	}
	fields, metadata := b.tables(refs), b.metadata(schema.Metadata())
	b.StartObject(3)
	b.PrependUOffsetTSlot(schemaFields, fields, 0)
	b.PrependUOffsetTSlot(schemaMetadata, metadata, 0)
	return b.EndObject(), nil
}

func (b *schemaBuilder) tables(refs []ref) ref {
	b.StartVector(4, len(refs), 4)
	for i := len(refs) - 1; i >= 0; i-- {
		b.PrependUOffsetT(refs[i])
	}
	return b.EndVector(len(refs))
}

func (b *schemaBuilder) metadata(m arrow.Metadata) ref {
	if m.Len() == 0 {
		return 0
	}
	refs := make([]ref, m.Len())
	for i := range refs {
		key, value := b.CreateString(m.Keys()[i]), b.CreateString(m.Values()[i])
		b.StartObject(2)
		b.PrependUOffsetTSlot(0, key, 0)
		b.PrependUOffsetTSlot(1, value, 0)
		refs[i] = b.EndObject()
	}
	return b.tables(refs)
}

func (b *schemaBuilder) field(f arrow.Field) (ref, error) {
	t, encoding := f.Type, ref(0)
	if dict, ok := t.(*arrow.DictionaryType); ok {
		t = dict.ValueType
		if _, nested := t.(arrow.NestedType); nested || t.ID() == arrow.DICTIONARY {
			return 0, unsupported("dictionaries of nested types")
		}
		_, index := b.dataType(dict.IndexType)
		b.StartObject(3)
		b.PrependInt64Slot(encodingID, b.dictionaries, 0)
		b.PrependUOffsetTSlot(encodingIndexType, index, 0)
		b.PrependBoolSlot(encodingOrdered, dict.Ordered, false)
		encoding = b.EndObject()
		b.dictionaries++
	}
	if column.LayoutOf(t) == column.Unsupported {
		return 0, unsupported("values of type " + t.String())
	}
	var refs []ref
	for _, c := range column.Children(t) {
		child, err := b.field(c)
		if err != nil {
			return 0, err
		}
		refs = append(refs, child)
	}
	kind, params := b.dataType(t)
	name, children, metadata := b.CreateString(f.Name), b.tables(refs), b.metadata(f.Metadata)
	b.StartObject(7)
	b.PrependUOffsetTSlot(fieldName, name, 0)
	b.PrependUOffsetTSlot(fieldType, params, 0)
	b.PrependUOffsetTSlot(fieldDictionary, encoding, 0)
	b.PrependUOffsetTSlot(fieldChildren, children, 0)
	b.PrependUOffsetTSlot(fieldMetadata, metadata, 0)
	b.PrependBoolSlot(fieldNullable, f.Nullable, false)
	b.PrependByteSlot(fieldKind, kind, 0)
	return b.EndObject(), nil
}

// typeKinds gives the member of the Type union for each type but the integers.
var typeKinds = [...]byte{
	arrow.NULL: typeNull, arrow.BOOL: typeBool,
	arrow.FLOAT16: typeFloat, arrow.FLOAT32: typeFloat, arrow.FLOAT64: typeFloat,
	arrow.DECIMAL128: typeDecimal, arrow.DECIMAL256: typeDecimal,
	arrow.STRING: typeString, arrow.LARGE_STRING: typeLargeString, arrow.STRING_VIEW: typeStringView,
	arrow.BINARY: typeBinary, arrow.LARGE_BINARY: typeLargeBinary, arrow.BINARY_VIEW: typeBinaryView,
	arrow.FIXED_SIZE_BINARY: typeFixedBinary,
	arrow.DATE32:            typeDate, arrow.DATE64: typeDate, arrow.TIME32: typeTime, arrow.TIME64: typeTime,
	arrow.TIMESTAMP: typeTimestamp, arrow.DURATION: typeDuration,
	arrow.INTERVAL_MONTHS: typeInterval, arrow.INTERVAL_DAY_TIME: typeInterval, arrow.INTERVAL_MONTH_DAY_NANO: typeInterval,
	arrow.LIST: typeList, arrow.LARGE_LIST: typeLargeList, arrow.FIXED_SIZE_LIST: typeFixedList,
	arrow.LIST_VIEW: typeListView, arrow.LARGE_LIST_VIEW: typeLargeListView,
	arrow.STRUCT: typeStruct, arrow.MAP: typeMap,
}

// dataType builds the parameters of a supported type. Giving -1 as a default has
// the builder store the value whatever it is.
func (b *schemaBuilder) dataType(t arrow.DataType) (kind byte, params ref) {
	var zone ref
	if ts, ok := t.(*arrow.TimestampType); ok && ts.TimeZone != "" {
		zone = b.CreateString(ts.TimeZone)
	}
	kind, bits := typeKinds[t.ID()], int32(8*column.Width(t))
	b.StartObject(3)
	if arrow.IsInteger(t.ID()) {
		b.PrependInt32Slot(0, bits, -1)
		b.PrependBoolSlot(1, arrow.IsSignedInteger(t.ID()), false)
		return typeInt, b.EndObject()
	}
	switch kind {
	case typeFloat, typeDate, typeInterval:
		for i, member := range enumTypes[kind].types {
			if member.ID() == t.ID() {
				b.PrependInt16Slot(0, int16(i), -1)
			}
		}
	case typeDecimal:
		b.PrependInt32Slot(0, t.(arrow.DecimalType).GetPrecision(), 0)
		b.PrependInt32Slot(1, t.(arrow.DecimalType).GetScale(), 0)
		b.PrependInt32Slot(2, bits, -1)
	case typeTime, typeTimestamp, typeDuration:
		b.PrependInt16Slot(0, int16(t.(arrow.TemporalWithUnit).TimeUnit()), -1)
		b.PrependUOffsetTSlot(1, zone, 0)
		if kind == typeTime {
			b.PrependInt32Slot(1, bits, -1)
		}
	case typeFixedBinary:
		b.PrependInt32Slot(0, int32(column.Width(t)), -1)
	case typeFixedList:
		b.PrependInt32Slot(0, t.(*arrow.FixedSizeListType).Len(), -1)
	case typeMap:
		b.PrependBoolSlot(0, t.(*arrow.MapType).KeysSorted, false)
	}
	return kind, b.EndObject()
}
