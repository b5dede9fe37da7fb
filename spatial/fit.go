package spatial

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrCollinear is the error of FitPose for points that leave a turn undetermined.
var ErrCollinear = errors.New("the points do not fix a rotation: at least three must lie off one line")

// collinearGap is the least relative gap between the two best eigenvalues. The
// gap is twice the square of the points' width over their length, so this
// refuses points that lie within about 10⁻⁵ of their length from one line.
const collinearGap = 2e-10

// FitPose returns the pose p that makes the sum of |p.Apply(from[i]) − to[i]|²
// least. It never mirrors or scales. If either set lies on one line, to within
// about 10⁻⁵ of its length, the error is ErrCollinear.
//
// See Horn, "Closed-form solution of absolute orientation using unit quaternions", 1987.
func FitPose(from, to []r3.Vec) (Pose, error) {
	if len(from) != len(to) {
		return Pose{}, fmt.Errorf("cannot fit %d points to %d: they must come in pairs", len(from), len(to))
	}
	if len(from) < 3 {
		return Pose{}, ErrCollinear
	}
	fromCentre, toCentre := centroid(from), centroid(to)
	var columns [3]r3.Vec
	for i := range from {
		a, b := r3.Sub(from[i], fromCentre), r3.Sub(to[i], toCentre)
		for j, weight := range [3]float64{a.X, a.Y, a.Z} {
			columns[j] = r3.Add(columns[j], r3.Scale(weight, b))
		}
	}
	k := quaternionForm(columns, 0)
	var eigen mat.EigenSym
	if !finite(columns[0]) || !finite(columns[1]) || !finite(columns[2]) ||
		!eigen.Factorize(mat.NewSymDense(4, slices.Concat(k[0][:], k[1][:], k[2][:], k[3][:])), true) {
		return Pose{}, errors.New("cannot fit points that are not finite")
	}
	if values := eigen.RawValues(); values[3]-values[2] <= collinearGap*values[3] {
		return Pose{}, ErrCollinear
	}
	v := eigen.RawQ()
	q := quat.Number{Real: v.At(0, 3), Imag: v.At(1, 3), Jmag: v.At(2, 3), Kmag: v.At(3, 3)}
	q = shorter(quat.Scale(1/norm(q), q))
	return Pose{q, r3.Sub(toCentre, Rotate(q, fromCentre))}, nil
}

// centroid sums offsets from the first point, so that equal points have exactly themselves as their mean.
func centroid(points []r3.Vec) r3.Vec {
	var sum r3.Vec
	for _, p := range points {
		sum = r3.Add(sum, r3.Sub(p, points[0]))
	}
	return r3.Add(points[0], r3.Scale(1/float64(len(points)), sum))
}
