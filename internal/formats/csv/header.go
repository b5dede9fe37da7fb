package csv

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tweenmill/tweenmill/internal/formats/text"
	"github.com/tweenmill/tweenmill/schemas"
)

// The search for the header gives up after this many lines, or lines of values.
const maxHeadLines, maxHeadRows = 1000, 30

// delimiters are tried in this order, and the earlier wins a tie.
var delimiters = []byte{',', '\t', ';', '|', text.Spaces}

// header is one line read as column headings with one delimiter.
type header struct {
	index     int          // among the lines that are not blank
	end       text.Scanner // stands on its last line
	delimiter byte
	headings  []string
	units     []string // from a row of their own, or nil
	titles    []int    // the lines above it that are not comments

	commented bool
	values    int  // headings that are numbers or times
	known     int  // headings that the keyframe table knows
	timed     bool // one of them is the time
	rotated   bool // one of them is part of a quaternion
	followed  bool // the next row has as many cells, and some value
}

// rank orders the readings of the first lines by how much they look like a header.
func (h *header) rank() []int {
	one := map[bool]int{true: 1}
	return []int{one[h.timed && h.values == 0], one[h.timed], one[h.followed && h.values == 0], h.known, one[!h.commented], len(h.headings)}
}

// findHeader picks the header and the delimiter together, from the first lines.
func findHeader(data []byte) (*header, error) {
	var lines []text.Scanner
	for s := text.NewScanner(data); len(lines) < maxHeadLines && s.Next(); {
		if len(bytes.Trim(s.Text(), ",;\t \"")) > 0 {
			lines = append(lines, s)
		}
	}
	var best *header
	rows := 0
	for i := 0; i < len(lines) && rows < maxHeadRows; i++ {
		if err := lines[i].CheckPlain(); err != nil {
			return nil, err
		}
		isRow := false
		for _, delimiter := range delimiters {
			h := readHeader(lines, i, delimiter)
			if h == nil {
				continue
			}
			isRow = isRow || !h.commented && 2*h.values >= len(h.headings)
			if h.plausible() && (best == nil || slices.Compare(h.rank(), best.rank()) > 0) {
				best = h
			}
		}
		if isRow {
			rows++
			if best != nil && best.timed && best.followed && best.values == 0 {
				break
			}
		}
	}
	if best == nil {
		if len(lines) > 0 {
			if _, err := lines[0].Fields(nil, ','); err != nil {
				return nil, err
			}
		}
		return nil, errors.New("no header row names the columns: add one above the data, such as time,x,y,z")
	}
	for _, s := range lines[:best.index] {
		if !s.Comment() && !bytes.HasPrefix(bytes.TrimPrefix(s.Text(), []byte(`"`)), []byte("sep=")) {
			best.titles = append(best.titles, s.Line())
		}
	}
	return best, nil
}

// plausible rules out rows of data, and prose that happens to split.
func (h *header) plausible() bool {
	if h.delimiter == text.Spaces || len(h.headings) == 1 || h.commented {
		return h.followed && h.values == 0 && (h.known > 0 || !h.commented) || h.timed && h.known == len(h.headings)
	}
	return h.timed || h.values == 0 && (h.followed || h.known > 0)
}

// readHeader reads lines[i] as a header. It returns nil if its quotes are broken.
func readHeader(lines []text.Scanner, i int, delimiter byte) *header {
	h := &header{index: i, end: lines[i], delimiter: delimiter, commented: lines[i].Comment()}
	// A mark that is a cell of its own, as in "#,time,x", is a heading.
	if line := h.end.Text(); h.commented && (delimiter == text.Spaces || len(line) < 2 || line[1] != delimiter) {
		h.end.Uncomment()
	}
	cells, err := h.end.Fields(nil, delimiter)
	if err != nil || len(cells) == 0 {
		return nil
	}
	for _, cell := range cells {
		heading := string(text.Unguard(cell.Text))
		if n := len(h.headings); delimiter == text.Spaces && n > 0 && strings.IndexAny(heading, "([") == 0 {
			h.headings[n-1] += " " + heading
		} else {
			h.headings = append(h.headings, heading)
		}
	}
	for k, heading := range h.headings {
		if text.IsValue([]byte(heading)) {
			h.values++
			continue
		}
		if name, _ := text.Recognise(string(text.Trim([]byte(heading)))); name != "" {
			h.headings[k] = string(text.Trim([]byte(heading)))
			h.known++
			h.timed = h.timed || name == schemas.TimeColumn
			h.rotated = h.rotated || name == "qw"
		}
	}
	if h.values > 0 && !h.timed {
		return h
	}
	for _, s := range lines[i+1:] {
		if s.Line() <= h.end.Line() || s.Comment() {
			continue
		}
		if cells, err = s.Fields(cells, delimiter); err != nil {
			break
		}
		hasValue := slices.ContainsFunc(cells, func(c text.Field) bool { return text.IsValue(c.Text) })
		if !hasValue && h.units == nil && h.readUnits(cells) {
			h.end = s
			continue
		}
		h.followed = hasValue && fits(cells, h.named(), len(h.headings))
		break
	}
	return h
}

// readUnits takes a row such as "s,mm,mm,mm" as the columns' units.
func (h *header) readUnits(cells []text.Field) bool {
	units := make([]string, len(h.headings))
	found := false
	for k, cell := range cells[:min(len(cells), len(units))] {
		units[k] = strings.Trim(string(cell.Text), "()[]")
		name, _ := text.Recognise(h.headings[k])
		found = found || (name == schemas.TimeColumn || name == "x") && (text.IsUnit(units[k]) || units[k] == "-")
	}
	if found {
		h.units = units
	}
	return found
}

// named returns the number of columns up to the last that has a heading.
func (h *header) named() int {
	n := len(h.headings)
	for n > 0 && h.headings[n-1] == "" {
		n--
	}
	return n
}

// fits reports whether a row has at least least cells, and nothing beyond most.
func fits(cells []text.Field, least, most int) bool {
	return len(cells) >= least && (len(cells) <= most || blank(cells[most:]))
}

func blank(cells []text.Field) bool {
	return !slices.ContainsFunc(cells, func(c text.Field) bool { return len(c.Text) > 0 })
}

// columns interprets the headings, and reports what that assumes.
func (h *header) columns(warn func(string)) ([]text.Column, error) {
	columns, err := text.Columns(h.headings)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", h.end.Line(), err)
	}
	switch n := len(h.titles); {
	case n == 1:
		warn(fmt.Sprintf("line %d is above the header, and is skipped", h.titles[0]))
	case n > 1:
		warn(fmt.Sprintf("lines %d to %d are above the header, and are skipped", h.titles[0], h.titles[n-1]))
	}
	var unkept []string
	for i := range columns {
		c := &columns[i]
		if c.Unit == "" && h.units != nil {
			c.Unit = h.units[i]
			if c.Kind == text.Any && strings.Trim(c.Unit, "-") != "" {
				unkept = append(unkept, text.Show(c.Heading+" ["+c.Unit+"]"))
			}
		}
		switch {
		case i == 0 && c.Heading == "" || strings.HasPrefix(c.Heading, "Unnamed: 0"):
			c.Kind = text.Skipped
			warn(fmt.Sprintf("column %d has no name, so it is left out as a row index", i+1))
		case c.Kind == text.Names && !strings.EqualFold(c.Heading, c.Name):
			warn(fmt.Sprintf("column %s is read as the track names", text.Show(c.Heading)))
		}
	}
	if len(unkept) > 0 {
		warn(fmt.Sprintf("line %d: these units are not kept: %s", h.end.Line(), strings.Join(unkept, ", ")))
	}
	return columns, nil
}
