package schemas

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tweenmill/tweenmill/internal/specfield"
)

// Method names an interpolation method and its options. In JSON it is an object
// such as {"method": "catmull-rom", "closed": true}, or a string in the form of
// the command line, such as "catmull-rom:closed=true".
type Method struct {
	Name    string
	Options map[string]any
}

// ParseMethod reads NAME[:KEY=VALUE,...]. A value is true, false, a number, a
// list in brackets or a word. A key with no value stands for true.
func ParseMethod(text string) (Method, error) {
	name, rest, _ := strings.Cut(text, ":")
	m := Method{Name: strings.TrimSpace(name), Options: map[string]any{}}
	if m.Name == "" {
		return m, errors.New("the method has no name; `submit methods` lists them")
	}
	for _, option := range splitOutsideBrackets(rest) {
		key, value, hasValue := strings.Cut(option, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		if _, err := strconv.ParseFloat(key, 64); err == nil {
			return m, fmt.Errorf("the number %s has no option name; write a list in brackets, as in start-value=[1,2,3]", key)
		}
		if key == "method" {
			return m, errors.New(`"method" is no option; the method's name goes before the colon`)
		}
		if _, twice := m.Options[key]; twice {
			return m, fmt.Errorf("option %q is given twice; keep one", key)
		}
		if !hasValue {
			value = "true"
		}
		parsed, err := parseOptionValue(value)
		if err != nil {
			return m, fmt.Errorf("option %q: %w", key, err)
		}
		m.Options[key] = parsed
	}
	return m, nil
}

// splitOutsideBrackets splits at commas, and drops blank items.
func splitOutsideBrackets(text string) []string {
	var items []string
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '[':
			depth++
		case r == ']':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return slices.DeleteFunc(append(items, text[start:]), func(item string) bool { return strings.TrimSpace(item) == "" })
}

func parseOptionValue(text string) (any, error) {
	if strings.HasPrefix(text, "[") {
		var list []any
		if json.Unmarshal([]byte(text), &list) != nil {
			return nil, fmt.Errorf("%.40s is not a list such as [1,0.5,0]", text)
		}
		return list, nil
	}
	if lower := strings.ToLower(text); lower == "true" || lower == "false" {
		return lower == "true", nil
	}
	if n, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(n) && !math.IsInf(n, 0) {
		return n, nil
	}
	return text, nil
}

// String returns the form that ParseMethod reads.
func (m Method) String() string {
	text, separator := m.Name, ":"
	for _, key := range slices.Sorted(maps.Keys(m.Options)) {
		if m.Options[key] == nil {
			continue // it leaves the default
		}
		value, isWord := m.Options[key].(string)
		if !isWord {
			encoded, _ := json.Marshal(m.Options[key]) // what JSON cannot hold prints as nothing
			value = string(encoded)
		}
		text, separator = text+separator+key+"="+value, ","
	}
	return text
}

// MarshalJSON writes the object form.
func (m Method) MarshalJSON() ([]byte, error) {
	object := map[string]any{}
	maps.Copy(object, m.Options)
	object["method"] = m.Name
	return json.Marshal(object)
}

// UnmarshalJSON reads the object form or the string form.
func (m *Method) UnmarshalJSON(data []byte) error {
	var value any
	if err := json.Unmarshal(data, &value); err != nil {
		return err
	}
	switch v := value.(type) {
	case string:
		parsed, err := ParseMethod(v)
		*m = parsed
		return err
	case map[string]any:
		if _, err := specfield.Object(data); err != nil { // a name given twice
			return err
		}
		if name, ok := v["method"].(string); ok {
			delete(v, "method")
			*m = Method{Name: name, Options: v}
			return nil
		}
	}
	return fmt.Errorf(`expected a method's name or an object such as {"method": "linear"}, not %.40s`, data)
}
