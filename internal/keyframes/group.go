package keyframes

import (
	"context"
	"strings"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/schemas"
)

// groupRows finds the tracks and their rows, still in the table's order.
func (s *Set) groupRows(ctx context.Context, table schemas.Table, limits schemas.Limits) error {
	if s.track < 0 {
		s.Tracks = []Track{{set: s, count: s.Rows()}}
		return nil
	}
	s.TrackType = column.PlainType(table.Schema.Field(s.track).Type)
	if id := s.TrackType.ID(); id != arrow.STRING && !arrow.IsInteger(id) {
		return badInput("the track column is of type %s; make it text or whole numbers", s.TrackType)
	}
	byKey := map[string]int{}
	var current *Track
	for b, chunk := range table.Column(s.track) {
		keyAt := cellReader(chunk)
		for i := range chunk.Len() {
			row := s.offsets[b] + i
			if row%pollRows == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			key, ok := keyAt(i)
			if !ok {
				return badInput("the track name is missing; give every row one, or drop the row").At(schemas.Place{Row: new(int64(row))})
			}
			if current == nil || key != current.Cell {
				index, known := byKey[key]
				if !known {
					if index = len(s.Tracks); index == limits.Tracks {
						return schemas.Errorf(schemas.CodeLimit, "the table has more than %s; split it, or raise --max-tracks",
							units.Count(limits.Tracks, "track"))
					}
					key = strings.Clone(key)
					byKey[key] = index
					s.Tracks = append(s.Tracks, Track{set: s, Name: key, Cell: key, first: row})
					if s.TrackType.ID() != arrow.STRING {
						s.Tracks[index].Name = chunk.ValueStr(i)
					}
				}
				current = &s.Tracks[index]
			}
			current.add(row)
		}
	}
	return nil
}

// cellReader returns a function that gives the bytes of a text or integer cell
// without copying them, and false for a null.
func cellReader(a arrow.Array) func(i int) (string, bool) {
	complete := a.NullN() == 0
	switch typed := a.(type) {
	case *array.Dictionary:
		entry := cellReader(typed.Dictionary())
		return func(i int) (string, bool) {
			if !complete && a.IsNull(i) {
				return "", false
			}
			return entry(typed.GetValueIndex(i))
		}
	case interface{ Value(int) string }:
		return func(i int) (string, bool) {
			if !complete && a.IsNull(i) {
				return "", false
			}
			return typed.Value(i), true
		}
	}
	width := a.DataType().(arrow.FixedWidthDataType).Bytes()
	return func(i int) (string, bool) {
		cell := &a.Data().Buffers()[1].Bytes()[(a.Data().Offset()+i)*width]
		return unsafe.String(cell, width), complete || a.IsValid(i)
	}
}
