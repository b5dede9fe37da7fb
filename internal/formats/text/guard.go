package text

import (
	"bytes"
	"strings"
)

// isFormula reports whether a spreadsheet might run a cell, or whether the cell
// is such a one behind apostrophes. Signed numbers are harmless.
func isFormula(text []byte) bool {
	for len(text) > 0 && (text[0] == '\'' || text[0] == ' ' || text[0] == '\n') {
		text = text[1:]
	}
	if len(text) == 0 || strings.IndexByte("=+-@\t\r", text[0]) < 0 {
		return false
	}
	_, _, isNumber := parseDecimal(text, 0)
	return !isNumber
}

// Guard puts an apostrophe before text that a spreadsheet would run as a formula.
func Guard(text []byte) []byte {
	if isFormula(text) {
		return append([]byte("'"), text...)
	}
	return text
}

// Unguard undoes Guard.
func Unguard(text []byte) []byte {
	if rest, ok := bytes.CutPrefix(text, []byte("'")); ok && isFormula(rest) {
		return rest
	}
	return text
}

// ReadsAsText reports whether a cell that is not in quotes would be taken for
// text, and not for a number, a boolean or a missing value.
func ReadsAsText(text []byte) bool {
	_, isNumber := ParseFloat(text)
	return !isNumber && !Missing(text) && !isBoolean(text)
}
