// Package units prints counts and sizes for people, and parses sizes from them.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Count returns "1 track" or "12,000 tracks".
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Group(n) + " " + noun + "s"
}

// Group returns n with commas between the thousands.
func Group[N int | int64](n N) string {
	s := strconv.FormatInt(int64(n), 10)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Bytes is a size. It is a flag value that reads forms such as 512MB and 2GiB.
type Bytes int64

// String returns the size in the largest binary unit that it reaches.
func (b Bytes) String() string {
	value, unit := float64(b), "B"
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if value < 1024 {
			break
		}
		value, unit = value/1024, larger
	}
	return strings.TrimSuffix(strconv.FormatFloat(value, 'f', 1, 64), ".0") + unit
}

// Set parses a size. KB, MB, GB and TB are powers of 1000; KiB or K, and so on, of 1024.
func (b *Bytes) Set(text string) error {
	lower := strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(lower, "kmgtib ")
	scale, known := map[string]float64{
		"": 1, "b": 1,
		"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
	}[strings.TrimSpace(lower[len(digits):])]
	n, err := strconv.ParseFloat(digits, 64)
	if err != nil || !known || !(n >= 0 && n*scale < math.MaxInt64) {
		return fmt.Errorf("%q is not a size such as 512MiB or 20GB", text)
	}
	*b = Bytes(n * scale)
	return nil
}

// Type names the value in a command's help.
func (*Bytes) Type() string { return "SIZE" }
