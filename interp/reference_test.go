package interp_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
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

func TestReference(t *testing.T) {
	files, err := filepath.Glob("testdata/*.json")
	if err != nil || len(files) == 0 {
		t.Fatal("no reference files", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		var cases []referenceCase
		if err := json.Unmarshal(text, &cases); err != nil {
			t.Fatal(err)
		}
		for _, c := range cases {
			t.Run(c.Name, c.check)
		}
	}
}

func (c referenceCase) check(t *testing.T) {
	space, rows := interp.Position, c.Values
	name, rotation := strings.CutPrefix(c.Method, "quat_")
	if rotation {
		space, rows = interp.Rotation, c.Quaternions
	}
	if c.Options["closed"] == true {
		rows = append(rows, rows[0])
	}
	curve := fit(t, space, name, c.Options, interp.Keys{Times: c.Times, Values: transpose(rows)})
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
