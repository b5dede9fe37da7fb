package interp_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/spatial"
)

// A rotationCase is a reference case that may give control points or Euler
// angles in place of quaternion keys.
type rotationCase struct {
	Name, Method string
	Options      options
	Times, At    []float64
	Quaternions  [][]float64  `json:"quaternions_wxyz"`
	Angles       [][3]float64 `json:"values"` // in degrees
	Segments     [][][]float64
	Expect       [][]float64
	BodyRate     [][]float64 `json:"expect_d1"`
	Tol          float64
}

type segmentForm = func([]float64, [][]quat.Number) (interp.Curve, error)

var rotationForms = map[string]segmentForm{"quat_de_casteljau": interp.RotationBezier, "quat_cumulative_bezier": interp.CumulativeBezier}

func fitForm(t *testing.T, form segmentForm, times []float64, segments [][]quat.Number) fitted {
	t.Helper()
	curve, err := form(times, segments)
	if err != nil {
		t.Fatal(err)
	}
	return fitted{curve, interp.Rotation, interp.Keys{Times: times, Values: make([][]float64, 4)}}
}

func (c rotationCase) curve(t *testing.T) fitted {
	if form, ok := rotationForms[c.Method]; ok {
		segments := make([][]quat.Number, len(c.Segments))
		for i, rows := range c.Segments {
			for k := range rows {
				segments[i] = append(segments[i], quatAt(transpose(rows), k))
			}
		}
		return fitForm(t, form, c.Times, segments)
	}
	rows := c.Quaternions
	for _, a := range c.Angles {
		euler, err := spatial.ParseEuler(c.Options["sequence"].(string))
		if err != nil {
			t.Fatal(err)
		}
		q := euler.Rotation([3]float64(mapped(a[:], func(x float64) float64 { return x * math.Pi / 180 })))
		rows = append(rows, []float64{q.Real, q.Imag, q.Jmag, q.Kmag})
	}
	delete(c.Options, "degrees")
	if c.Options["closed"] == true {
		rows = append(rows, rows[0])
	}
	return fit(t, interp.Rotation, strings.TrimPrefix(c.Method, "quat_"), c.Options, interp.Keys{Times: c.Times, Values: transpose(rows)})
}

func TestRotationReference(t *testing.T) {
	for _, c := range loadCases[rotationCase](t, "testdata/rotation/*.json") {
		t.Run(c.Name, c.check)
	}
}

func (c rotationCase) check(t *testing.T) {
	curve, want := c.curve(t), transpose(c.Expect)
	expectNear(t, "values", matchSigns(curve.at(0, c.At...), want), want, c.Tol)
	if c.BodyRate == nil {
		return
	}
	rates := curve.at(1, c.At...)
	for j := range c.At {
		setVec(rates, j, r3.Rotation(quat.Conj(quatAt(want, j))).Rotate(vecAt(rates, j)))
	}
	expectNear(t, "rates", rates, transpose(c.BodyRate), c.Tol)
}
