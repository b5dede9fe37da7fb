package interp

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/tweenmill/tweenmill/internal/suggest"
)

// An OptionType is the kind of value that an option takes.
type OptionType int

// The option types.
const (
	Bool    OptionType = iota // true or false
	Number                    // a finite number
	Choice                    // one of the option's Choices
	Numbers                   // one number for all columns, or a list with one for each
)

// String returns "bool", "number", "choice" or "numbers".
func (t OptionType) String() string {
	if t < Bool || t > Numbers {
		return fmt.Sprintf("OptionType(%d)", int(t))
	}
	return [...]string{"bool", "number", "choice", "numbers"}[t]
}

// An Option is a setting of a method.
type Option struct {
	Name    string
	Summary string
	Type    OptionType
	Choices []string // of a Choice
	Default any      // a bool, float64 or string; nil if leaving the option out has its own meaning

	rowWidth int  // if not 0, Numbers may also come as a list of rows this long
	blanks   bool // whether Numbers may hold nil or NaN, both read as NaN
}

// closedOption is enforced by Fit for every method that lists it.
var closedOption = Option{
	Name: "closed", Type: Bool, Default: false,
	Summary: "the track is a loop, whose last key repeats the first",
}

// settings holds the options that were given, by their proper names, as bool,
// float64, string or []float64 according to their type.
type settings map[string]any

func (s settings) has(o Option) bool {
	_, given := s[o.Name]
	return given
}

func (s settings) value(o Option) any {
	if s.has(o) {
		return s[o.Name]
	}
	return o.Default
}

func (s settings) flag(o Option) bool      { return s.value(o) == true }
func (s settings) choice(o Option) string  { return s.value(o).(string) }
func (s settings) number(o Option) float64 { return s.value(o).(float64) }

func (s settings) numbers(o Option) []float64 {
	if list, ok := s.value(o).([]float64); ok {
		return list
	}
	return []float64{s.number(o)}
}

func parseOptions(known []Option, given map[string]any) (settings, error) {
	names := make([]string, len(known))
	for i, o := range known {
		names[i] = o.Name
	}
	s := settings{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := slices.Index(names, suggest.Fold(name))
		if i < 0 {
			return nil, suggest.Unknown("option", name, names)
		}
		if given[name] == nil {
			continue
		}
		if s.has(known[i]) {
			return nil, fmt.Errorf("option %s is given twice, in different spellings; keep one", names[i])
		}
		value, err := known[i].parse(given[name])
		if err != nil {
			return nil, err
		}
		s[names[i]] = value
	}
	return s, nil
}

func (o Option) parse(value any) (any, error) {
	var want string
	switch o.Type {
	case Bool:
		if b, ok := value.(bool); ok {
			return b, nil
		}
		want = "true or false"
	case Number:
		if x, ok := toNumber(value); ok {
			return x, nil
		}
		want = "a finite number"
	case Choice:
		if name, ok := value.(string); ok {
			if folded := suggest.Fold(name); slices.Contains(o.Choices, folded) {
				return folded, nil
			}
			return nil, suggest.Unknown("choice for "+o.Name, name, o.Choices)
		}
		want = "one of " + strings.Join(o.Choices, ", ")
	case Numbers:
		if list, ok := o.toNumbers(value); ok {
			return list, nil
		}
		want = "a finite number or a list of them"
	}
	if text, ok := value.(string); ok {
		return nil, fmt.Errorf("option %s must be %s, not the text %.80q", o.Name, want, text)
	}
	return nil, fmt.Errorf("option %s must be %s, not %.80s", o.Name, want, fmt.Sprint(value))
}

func toNumber(value any) (x float64, ok bool) {
	if n, isJSON := value.(json.Number); isJSON {
		x, err := n.Float64()
		return x, err == nil && isFinite(x)
	}
	switch v := reflect.ValueOf(value); {
	case v.CanFloat():
		return v.Float(), isFinite(v.Float())
	case v.CanInt():
		return float64(v.Int()), true
	case v.CanUint():
		return float64(v.Uint()), true
	}
	return 0, false
}

func (o Option) toNumbers(value any) (list []float64, ok bool) {
	v := reflect.ValueOf(value)
	if v.Kind() != reflect.Slice && v.Kind() != reflect.Array {
		x, ok := toNumber(value)
		return []float64{x}, ok
	}
	for i := range v.Len() {
		item := v.Index(i).Interface()
		switch x, ok := toNumber(item); {
		case ok:
			list = append(list, x)
		case o.blanks && (item == nil || math.IsNaN(x)):
			list = append(list, math.NaN())
		case o.rowWidth > 0:
			row, ok := Option{}.toNumbers(item)
			if !ok || len(row) != o.rowWidth {
				return nil, false
			}
			list = append(list, row...)
		default:
			return nil, false
		}
	}
	return list, len(list) > 0
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
