package csv

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/formats/text"
	"github.com/tweenmill/tweenmill/schemas"
)

func read(data []byte, opts format.ReadOptions) (*format.File, error) {
	data, err := text.Decode(data, opts.Warn)
	if err != nil {
		return nil, err
	}
	h, err := findHeader(data)
	if err != nil {
		return nil, err
	}
	columns, err := h.columns(opts.Warn)
	if err != nil {
		return nil, err
	}
	layout := text.Layout{Columns: columns, MaxRows: h.end.MaxRows(len(columns)), Delimiter: h.delimiter}
	file, err := text.Build(layout, opts.Warn, func(b *text.Builder) error { return h.feed(b, columns) })
	if err != nil {
		return nil, err
	}
	warnOfTotal(file, opts.Warn)
	return file, nil
}

var summaryName = regexp.MustCompile(`(?i)^((grand )?totals?|sum|mean|average):?$`)

// warnOfTotal points out a last row that looks like a spreadsheet's summary. It
// may be a real track of one key, so it stays.
func warnOfTotal(file *format.File, warn func(string)) {
	at := file.Table.Schema.FieldIndices(schemas.TrackColumn)
	last := int(file.Table.Rows()) - 1
	if len(at) == 0 || last == 0 {
		return
	}
	tracks := file.Table.Batches[0].Column(at[0])
	name := tracks.ValueStr(last)
	if !summaryName.MatchString(name) {
		return
	}
	for row := range last {
		if tracks.ValueStr(row) == name {
			return
		}
	}
	warn(fmt.Sprintf("line %d is read as a track named %s: delete it if it only sums up the rows above", file.Line(int64(last)), text.Show(name)))
}

// feed adds the rows below the header.
func (h *header) feed(b *text.Builder, columns []text.Column) error {
	named := h.named()
	var cells []text.Field
	for s := h.end; s.Next(); {
		if s.Comment() && !h.isRow(s, columns) {
			continue
		}
		line := s.Line()
		var err error
		if cells, err = s.Fields(cells, h.delimiter); err != nil {
			return err
		}
		if blank(cells) || h.repeats(cells) {
			continue
		}
		if !fits(cells, named, len(columns)) {
			return s.Ragged(len(cells), len(columns), "the header calls for")
		}
		for len(cells) < len(columns) {
			cells = append(cells, text.Field{})
		}
		if err := b.Add(line, cells); err != nil {
			return err
		}
	}
	return nil
}

// isRow tells a row that starts with a name such as "#1", or with a spreadsheet
// error such as "#REF!", from a comment or a row that was commented out.
func (h *header) isRow(s text.Scanner, columns []text.Column) bool {
	cells, err := s.Fields(nil, h.delimiter)
	if err != nil || len(cells) == 0 || !fits(cells, h.named(), len(columns)) {
		return false
	}
	first := cells[0].Text
	if text.Missing(first) || bytes.HasSuffix(first, []byte("!")) || bytes.HasSuffix(first, []byte("?")) || bytes.HasPrefix(first, []byte("####")) {
		return !bytes.ContainsRune(first, ' ') || slices.ContainsFunc(cells, func(c text.Field) bool { return text.IsValue(c.Text) })
	}
	at := slices.IndexFunc(columns, func(c text.Column) bool { return c.Kind == text.Times })
	isName := columns[0].Kind == text.Names || columns[0].Kind == text.Any
	return isName && at > 0 && !bytes.HasPrefix(first, []byte("# ")) && text.IsValue(cells[at].Text)
}

// repeats reports whether a row is the header again, as in files joined end to end.
func (h *header) repeats(cells []text.Field) bool {
	return slices.EqualFunc(cells, h.headings, func(c text.Field, heading string) bool { return string(c.Text) == heading })
}
