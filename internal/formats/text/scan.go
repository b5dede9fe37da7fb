package text

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// Spaces, as a delimiter, stands for any run of spaces and tabs.
const Spaces = ' '

// A Field is one cell of a line, without its quotes or the space around it.
type Field struct {
	Text   []byte
	Quoted bool
}

// A Scanner steps through the lines of decoded text, which end in LF, CRLF or
// CR in any mix. A copy of a Scanner reads ahead without moving the original.
type Scanner struct {
	data       []byte
	start, end int // the current line
	next       int // the start of the line after it
	feed       int // the next LF, remembered so that a file of CRs is searched once
	line       int
}

// NewScanner returns a Scanner that stands before the first line.
func NewScanner(data []byte) Scanner { return Scanner{data: data, feed: -1} }

// Next moves to the next line that is not blank, and reports whether there is one.
func (s *Scanner) Next() bool {
	for s.advance() {
		if len(Trim(s.Text())) > 0 {
			return true
		}
	}
	return false
}

func (s *Scanner) advance() bool {
	if s.next >= len(s.data) {
		return false
	}
	s.start = s.next
	if s.feed < s.start {
		s.feed = s.start + indexOrEnd(s.data[s.start:], '\n')
	}
	s.end = s.start + indexOrEnd(s.data[s.start:s.feed], '\r')
	s.next = s.end + 1
	if s.next == s.feed {
		s.next++
	}
	s.line++
	return true
}

func indexOrEnd(b []byte, c byte) int {
	if i := bytes.IndexByte(b, c); i >= 0 {
		return i
	}
	return len(b)
}

// Line returns the number of the current line, from 1.
func (s *Scanner) Line() int { return s.line }

// Text returns the current line without its line end.
func (s *Scanner) Text() []byte { return s.data[s.start:s.end] }

// Last reports whether only blank lines follow the current one.
func (s Scanner) Last() bool { return !s.Next() }

// MaxRows bounds the number of rows of the given width in the rest of the text.
func (s *Scanner) MaxRows(width int) int {
	rest := s.data[s.end:]
	return min(lineEnds(rest), len(rest)/max(width, 1)) + 1
}

// Comment reports whether the line starts with #, % or //.
func (s *Scanner) Comment() bool {
	line := Trim(s.Text())
	return len(line) > 0 && (line[0] == '#' || line[0] == '%' || bytes.HasPrefix(line, []byte("//")))
}

// Uncomment drops the comment marks from the start of the line.
func (s *Scanner) Uncomment() {
	s.start = s.end - len(bytes.TrimLeft(s.Text(), "#%/ "))
}

// Fields splits the current line at a delimiter, and reuses the memory of
// fields for the result. Quoting is that of RFC 4180. A quoted field may hold
// line ends, and then the Scanner moves to the line on which it ends.
func (s *Scanner) Fields(fields []Field, delimiter byte) ([]Field, error) {
	fields = fields[:0]
	for at := s.start; ; at++ {
		at = s.skipPadding(at, delimiter)
		rest := s.data[at:s.end]
		switch {
		case len(rest) > 0 && rest[0] == '"':
			text, end, err := s.quoted(at, delimiter)
			if err != nil {
				return fields, err
			}
			fields, at = append(fields, Field{Text: text, Quoted: true}), end
		case delimiter != Spaces:
			n := indexOrEnd(rest, delimiter)
			fields, at = append(fields, Field{Text: Trim(rest[:n])}), at+n
		default:
			n := 0
			for n < len(rest) && rest[n] != ' ' && rest[n] != '\t' {
				n++
			}
			if word := Trim(rest[:n]); len(word) > 0 {
				fields = append(fields, Field{Text: word})
			}
			at += n
		}
		if at >= s.end {
			return fields, nil
		}
	}
}

func (s *Scanner) skipPadding(at int, delimiter byte) int {
	for at < s.end && (s.data[at] == ' ' || s.data[at] == '\t' && delimiter != '\t') {
		at++
	}
	return at
}

// quoted reads the field whose opening quote is at the given offset, and
// returns the offset of the delimiter or line end that follows it.
func (s *Scanner) quoted(open int, delimiter byte) (text []byte, end int, err error) {
	line, escaped := s.line, false
	for end = open + 1; ; end += 2 {
		end += indexOrEnd(s.data[end:], '"')
		if end == len(s.data) {
			return nil, 0, fmt.Errorf("line %d: a quote opens and never closes: close it, or export the file again if it is cut off", line)
		}
		if end+1 == len(s.data) || s.data[end+1] != '"' {
			break
		}
		escaped = true
	}
	for s.end < end {
		s.advance()
	}
	if text = s.data[open+1 : end]; escaped {
		text = bytes.ReplaceAll(text, []byte(`""`), []byte(`"`))
	}
	after := s.skipPadding(end+1, delimiter)
	switch {
	case delimiter == Spaces && after > end+1:
		return text, end + 1, nil
	case after == s.end || s.data[after] == delimiter:
		return text, after, nil
	}
	return nil, 0, fmt.Errorf(`line %d: text follows the closing quote of %s: write a quote inside a quoted cell as ""`, line, Show(text))
}

// Trim drops the white space around b, including the kinds that cannot be seen.
func Trim(b []byte) []byte {
	// In unsigned arithmetic, c-'!' < 95 holds for the visible ASCII characters.
	if len(b) == 0 || b[0]-'!' < 95 && b[len(b)-1]-'!' < 95 {
		return b
	}
	return bytes.TrimFunc(b, invisible)
}

func invisible(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

// Show quotes a piece of a file for a message, and shortens it if it is long.
func Show[T string | []byte](text T) string {
	n := 60
	if len(text) <= n {
		return strconv.Quote(string(text))
	}
	for n > 0 && !utf8.RuneStart(text[n]) {
		n--
	}
	return strconv.Quote(string(text[:n]) + "…")
}

// Ragged returns the error for a row of got values where want are needed.
// because says what sets that number, as in "the header has".
func (s *Scanner) Ragged(got, want int, because string) error {
	remedy := "give every row the same number of values"
	if got < want && s.Last() {
		remedy = "the file looks cut off, so export it again or delete this last line"
	}
	values := fmt.Sprint(got, " values")
	if got == 1 {
		values = "only " + Show(s.Text())
	}
	return fmt.Errorf("line %d has %s, but %s %d values: %s", s.line, values, because, want, remedy)
}
