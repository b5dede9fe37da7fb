package keyframes

import (
	"bytes"
	"context"
	"strings"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"golang.org/x/text/unicode/norm"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/schemas"
)

// pollRows are as many rows as are grouped between two looks at the context.
const pollRows = 1 << 16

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
		for i := 0; i < chunk.Len(); {
			row := s.offsets[b] + i
			if ctx.Err() != nil {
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
			n := repeats(chunk.Data(), i, min(i+pollRows, chunk.Len()))
			current.add(row, n)
			i += n
		}
	}
	return nil
}

// compareNames warns of two tracks that may be one, typed in two ways.
func (s *Set) compareNames() error {
	seen := make(map[string]string, len(s.Tracks))
	for _, t := range s.Tracks {
		folded := strings.ToLower(strings.Trim(norm.NFKC.String(t.Name), " \t."))
		if other, taken := seen[folded]; taken {
			s.warn("similar_tracks", "%.80q and %.80q are read as two tracks; if they are one, spell them alike", other, t.Name)
			break
		}
		seen[folded] = t.Name
	}
	return nil
}

// repeats counts the cells from i, and before end, that are stored just as cell i is.
func repeats(d arrow.ArrayData, i, end int) int {
	i, end = i+d.Offset(), end+d.Offset()
	valid, next := column.Validity(d), i+1
	if column.LayoutOf(d.DataType()) == column.Bytes {
		offsets, text := column.IntsOf(d, 1), column.Buffer(d, 2)
		from := offsets.At(next)
		for cell := text[offsets.At(i):from]; next < end && !valid.IsNull(next); next++ {
			to := offsets.At(next + 1)
			if !bytes.Equal(cell, text[from:to]) {
				break
			}
			from = to
		}
		return next - i
	}
	cells, width := column.Buffer(d, 1), column.Width(d.DataType()) // integers, indices or views
	for next < end && !valid.IsNull(next) && bytes.Equal(cells[i*width:][:width], cells[next*width:][:width]) {
		next++
	}
	return next - i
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
