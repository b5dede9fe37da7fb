package interp_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/interp"
)

// A referenceCase holds values from SciPy or the splines package that were
// checked against a 40-digit evaluation. Tables have a row per key or query.
type referenceCase struct {
	Name, Method string
	Options      options
	Times, At    []float64
	Values       [][]float64
	Quaternions  [][]float64 `json:"quaternions_wxyz"`
	Segments     [][][]float64
	Tangents     [][]float64
	Grid         []float64 `json:"expect_grid"`
	Expect       [][]float64
	D1           [][]float64 `json:"expect_d1"` // in the body frame for rotations
	D2           [][]float64 `json:"expect_d2"`
	Tol          float64
}

func transpose(rows [][]float64) [][]float64 {
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows {
		for c, x := range row {
			columns[c] = append(columns[c], x)
		}
	}
	return columns
}

// loadCases returns the cases of all files that match the pattern.
func loadCases[Case any](t *testing.T, pattern string) (all []Case) {
	t.Helper()
	files, err := filepath.Glob(pattern)
	if err != nil || len(files) == 0 {
		t.Fatal("no reference files", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		var cases []Case
		if err := json.Unmarshal(text, &cases); err != nil {
			t.Fatal(file, err)
		}
		all = append(all, cases...)
	}
	return all
}

func TestReference(t *testing.T) {
	for _, c := range loadCases[referenceCase](t, "testdata/*.json") {
		t.Run(c.Name, c.check)
	}
}

// segmentForms are the cases that give segments in place of keys.
var segmentForms = map[string]func([]float64, [][][]float64) (interp.Curve, error){
	"bezier": interp.Bezier, "quadrangle": interp.Quadrangle, "monomial": interp.Monomial,
}

// must returns a function that fails the test on an error, and passes a result on.
func must[T any](result T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
}

// curve builds the case's curve.
func (c referenceCase) curve(t *testing.T) fitted {
	if form := segmentForms[c.Method]; form != nil {
		return fitted{must(form(c.Times, c.Segments))(t), interp.Position, interp.Keys{Values: transpose(c.Expect)}}
	}
	if inner, ok := c.Options["curve"].(options); ok {
		base := c
		base.Method, base.Options = inner["method"].(string), inner["options"].(options)
		return c.retimed(t, base.curve(t))
	}
	space, rows := interp.Position, c.Values
	name, rotation := strings.CutPrefix(c.Method, "quat_")
	if rotation {
		space, rows = interp.Rotation, c.Quaternions
	}
	if c.Options["closed"] == true {
		rows = append(rows, rows[0])
	}
	keys := interp.Keys{Times: c.Times, Values: transpose(rows)}
	switch c.Options["tangents"] {
	case "per_key":
		keys.Velocities = transpose(c.Tangents)
		return fit(t, space, name, nil, keys)
	case "per_segment":
		var sides [2][][]float64
		for i, row := range c.Tangents {
			sides[i%2] = append(sides[i%2], row)
		}
		return fitted{must(interp.Hermite(keys, transpose(sides[0]), transpose(sides[1])))(t), space, keys}
	}
	return fit(t, space, name, c.Options, keys)
}

// retimed applies the case's timings, and checks where they put the keys.
func (c referenceCase) retimed(t *testing.T, curve fitted) fitted {
	grid := c.Times
	apply := func(timing *interp.Timing) {
		curve.Curve, grid = interp.Retime(curve.Curve, timing), mapped(grid, timing.Inverse)
	}
	if c.Method != "new_grid" || c.Options["unit_speed"] == true {
		apply(must(interp.ArcLength(t.Context(), curve.Curve))(t))
	}
	if entries, ok := c.Options["new_grid"].([]any); ok {
		wanted := slices.Repeat([]float64{math.NaN()}, len(entries))
		for i, entry := range entries {
			if entry != nil {
				wanted[i] = entry.(float64)
			}
		}
		apply(must(interp.NewGrid(grid, wanted, c.Options["cyclic"] == true))(t))
	}
	expectNear(t, "grid", [][]float64{grid}, [][]float64{c.Grid}, c.Tol)
	return curve
}

// checkInverse relies on a plateau's null being read as 0, which no case expects.
func (c referenceCase) checkInverse(t *testing.T) {
	c.Method = "monotone"
	curve := c.curve(t)
	for j, value := range c.At {
		first, last, err := interp.TimeOf(curve.Curve, 0, value)
		switch want := c.Expect[j][0]; {
		case err != nil:
			t.Error(err)
		case want != 0:
			expectNear(t, fmt.Sprint("time of ", value), [][]float64{{first, last}}, [][]float64{{want, want}}, c.Tol)
		case first >= last:
			t.Errorf("the plateau at %v runs from %v to %v", value, first, last)
		default:
			expectNear(t, "plateau", curve.at(0, first, last), [][]float64{{value, value}}, 0)
		}
	}
}

func (c referenceCase) check(t *testing.T) {
	if c.Method == "monotone_inverse" {
		c.checkInverse(t)
		return
	}
	curve := c.curve(t)
	rotation := curve.space == interp.Rotation
	if notes := curve.Notes(); len(notes) > 0 {
		t.Errorf("unexpected notes: %v", notes)
	}
	values := curve.at(0, c.At...)
	for order, expect := range [][][]float64{c.Expect, c.D1, c.D2} {
		if expect == nil {
			continue
		}
		got, want := curve.at(order, c.At...), transpose(expect)
		switch {
		case rotation && order == 0:
			matchSigns(got, want)
		case rotation:
			for j := range c.At {
				body := r3.Rotation(quat.Conj(quatAt(values, j))).Rotate(r3.Vec{X: got[0][j], Y: got[1][j], Z: got[2][j]})
				got[0][j], got[1][j], got[2][j] = body.X, body.Y, body.Z
			}
		}
		expectNear(t, fmt.Sprint("order ", order), got, want, c.Tol)
	}
}
