package spatial

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrNotRigid is wrapped by the errors about a matrix that is not a rotation or a pose.
var ErrNotRigid = errors.New("not a rigid motion")

// RotationMatrix returns the matrix of the unit quaternion q, which acts on
// column vectors: its columns are the body's axes in world coordinates.
func RotationMatrix(q quat.Number) *r3.Mat {
	rows := rotationRows(q)
	return r3.NewMat(rows[:])
}

func rotationRows(q quat.Number) [9]float64 {
	w, x, y, z := q.Real, q.Imag, q.Jmag, q.Kmag
	return [9]float64{
		1 - 2*(y*y+z*z), 2 * (x*y - w*z), 2 * (x*z + w*y),
		2 * (x*y + w*z), 1 - 2*(x*x+z*z), 2 * (y*z - w*x),
		2 * (x*z - w*y), 2 * (y*z + w*x), 1 - 2*(x*x+y*y),
	}
}

// NearestRotation returns the rotation that is nearest to m in the Frobenius
// norm, as a unit quaternion whose real part is not negative.
//
// Every matrix has a nearest rotation, so m is checked first. It is refused if
// it is not finite, if it mirrors, if a column's length is further than
// tolerance from 1 (scale), or if the dot product of two columns is further
// than that from 0 (shear). A tolerance above 0.1 counts as 0.1.
func NearestRotation(m *r3.Mat, tolerance float64) (quat.Number, error) {
	return nearestRotation([3]r3.Vec{m.VecCol(0), m.VecCol(1), m.VecCol(2)}, tolerance)
}

// PoseFromMatrix returns the pose nearest to the homogeneous matrix m. It refuses
// what NearestRotation does, and a last row further than tolerance from 0 0 0 1.
func PoseFromMatrix(m [4][4]float64, tolerance float64) (Pose, error) {
	column := func(j int) r3.Vec { return r3.Vec{X: m[0][j], Y: m[1][j], Z: m[2][j]} }
	if off := norm(quat.Number{Real: m[3][3] - 1, Imag: m[3][0], Jmag: m[3][1], Kmag: m[3][2]}); !(off <= min(tolerance, maxTolerance)) {
		return Pose{}, fmt.Errorf("%w: the last row is %v and not [0 0 0 1]; the matrix may be transposed", ErrNotRigid, m[3])
	}
	if !finite(column(3)) {
		return Pose{}, fmt.Errorf("%w: the translation is not finite", ErrNotRigid)
	}
	q, err := nearestRotation([3]r3.Vec{column(0), column(1), column(2)}, tolerance)
	if err != nil {
		return Pose{}, err
	}
	return Pose{q, column(3)}, nil
}

// maxTolerance keeps the largest eigenvalue in nearestRotation over ten times the others.
const maxTolerance = 0.1

func checkRotation(columns [3]r3.Vec, tolerance float64) error {
	if !finite(columns[0]) || !finite(columns[1]) || !finite(columns[2]) {
		return fmt.Errorf("%w: the matrix is not finite", ErrNotRigid)
	}
	for j, column := range columns {
		if length := norm(join(0, column)); !(math.Abs(length-1) <= tolerance) {
			return fmt.Errorf("%w: the matrix has a scale (column %d has length %.6g)", ErrNotRigid, j+1, length)
		}
	}
	for _, pair := range [3][2]int{{0, 1}, {0, 2}, {1, 2}} {
		if d := r3.Dot(columns[pair[0]], columns[pair[1]]); math.Abs(d) > tolerance {
			return fmt.Errorf("%w: the matrix has a shear (columns %d and %d have the dot product %.6g)", ErrNotRigid, pair[0]+1, pair[1]+1, d)
		}
	}
	if r3.Dot(columns[0], r3.Cross(columns[1], columns[2])) < 0 {
		return fmt.Errorf("%w: the matrix is a reflection (its determinant is negative)", ErrNotRigid)
	}
	return nil
}

// quaternionForm returns the symmetric K for which qᵀKq = shift + trace(R(q)ᵀM),
// given the columns of M. If M is a rotation and shift is 1, K is 4qqᵀ. See
// Thomas, "Approaching dual quaternions from matrix algebra".
func quaternionForm(columns [3]r3.Vec, shift float64) [4][4]float64 {
	a, b, c := columns[0], columns[1], columns[2]
	return [4][4]float64{
		{shift + a.X + b.Y + c.Z, b.Z - c.Y, c.X - a.Z, a.Y - b.X},
		{b.Z - c.Y, shift + a.X - b.Y - c.Z, b.X + a.Y, c.X + a.Z},
		{c.X - a.Z, b.X + a.Y, shift - a.X + b.Y - c.Z, c.Y + b.Z},
		{a.Y - b.X, c.X + a.Z, c.Y + b.Z, shift - a.X - b.Y + c.Z},
	}
}

// nearestRotation finds the dominant eigenvector of K by power iteration. It
// starts from the row with the largest diagonal entry, which is sound at half turns.
func nearestRotation(columns [3]r3.Vec, tolerance float64) (quat.Number, error) {
	if err := checkRotation(columns, min(tolerance, maxTolerance)); err != nil {
		return quat.Number{}, err
	}
	k, pivot := quaternionForm(columns, 1), 0
	var rows [4]quat.Number
	for i, row := range &k {
		rows[i] = quat.Number{Real: row[0], Imag: row[1], Jmag: row[2], Kmag: row[3]}
		if row[i] > k[pivot][pivot] {
			pivot = i
		}
	}
	q := quat.Scale(1/norm(rows[pivot]), rows[pivot])
	for range 20 {
		next := quat.Number{Real: dot(rows[0], q), Imag: dot(rows[1], q), Jmag: dot(rows[2], q), Kmag: dot(rows[3], q)}
		next = quat.Scale(1/norm(next), next)
		step := quat.Sub(next, q)
		if q = next; dot(step, step) < 1e-30 {
			break
		}
	}
	return shorter(q), nil
}
