package csv

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/formats/text"
	"github.com/tweenmill/tweenmill/schemas"
)

// Times reads a bare list of times as a table with only a time column: one time
// on each line, or several parted by spaces, commas or semicolons, with optional
// # comments. isList is false for anything else, such as a table with a header,
// or rows of numbers that do not rise from left to right and from line to line.
func Times(data []byte, opts format.ReadOptions) (_ *format.File, isList bool, _ error) {
	if !looksLikeList(text.Head(data)) {
		return nil, false, nil
	}
	data, err := text.Decode(data, opts.Warn)
	if err != nil {
		return nil, true, err
	}
	commas := usesDecimalCommas(data)
	if commas {
		opts.Warn("the commas in the list of times are read as decimal marks: to part times, put a space after each comma")
	}
	layout := text.Layout{
		Columns:   []text.Column{{Name: schemas.TimeColumn, Heading: schemas.TimeColumn, Kind: text.Times}},
		Delimiter: ';',
	}
	if !commas {
		layout.Delimiter = ','
	}
	file, err := text.Build(layout, opts.Warn, func(b *text.Builder) error {
		cell := make([]text.Field, 1)
		for s := text.NewScanner(data); s.Next(); {
			for _, cell[0].Text = range listed(&s, commas) {
				if text.Missing(cell[0].Text) {
					return fmt.Errorf("line %d: %s is not a time: delete it", s.Line(), text.Show(cell[0].Text))
				}
				if err := b.Add(s.Line(), cell); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return file, true, err
}

// listed returns the items on a line.
func listed(s *text.Scanner, decimalCommas bool) [][]byte {
	if s.Comment() {
		return nil
	}
	line, _, _ := bytes.Cut(s.Text(), []byte("#"))
	if line = text.Trim(line); bytes.IndexByte(line, ':') >= 0 && text.IsValue(line) {
		return [][]byte{line} // a date, which may hold a space
	}
	return bytes.FieldsFunc(line, func(r rune) bool {
		return r == ' ' || r == '\t' || r == ';' || r == '"' || r == ',' && !decimalCommas
	})
}

var decimalComma = regexp.MustCompile(`^[-+]?\d+(,\d+([eE][-+]?\d+)?)?$`)

// usesDecimalCommas reports whether the list has several items like 0 and 0,5,
// and no other kind.
func usesDecimalCommas(data []byte) bool {
	items, commas := 0, false
	for s := text.NewScanner(data); s.Next(); {
		for _, item := range listed(&s, true) {
			if !decimalComma.Match(item) {
				return false
			}
			items++
			commas = commas || bytes.IndexByte(item, ',') >= 0
		}
	}
	return commas && items > 1
}

// looksLikeList judges the start of a file.
func looksLikeList(head []byte) bool {
	commas := usesDecimalCommas(head)
	lines, widest, rising := 0, 0, true
	var last float64
	for s := text.NewScanner(head); s.Next(); {
		items := listed(&s, commas)
		if len(items) == 0 {
			continue
		}
		if lines == 0 && !text.IsValue(items[0]) {
			return false
		}
		for i, item := range items {
			v, ok := text.ParseFloat(item)
			rising = rising && ok && (v >= last || lines+i == 0)
			last = v
		}
		lines, widest = lines+1, max(widest, len(items))
	}
	// One line with as many numbers as a pose has is a list only if they rise.
	return widest == 1 || lines > 0 && rising || lines == 1 && widest != 8 && widest != 12
}
