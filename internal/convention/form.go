package convention

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/suggest"
	"github.com/tweenmill/tweenmill/spatial"
)

// The names of the forms. That of an Euler form goes on with its axes.
const (
	quaternion       = "quaternion"
	matrix           = "matrix"
	rotvec           = "rotvec"
	euler            = "euler"
	wienerMilenkovic = "wiener-milenkovic"
	cayley           = "cayley"
)

// numbers holds one rotation in any form, from the start.
type numbers [9]float64

// A form is a way to write a rotation as numbers.
type form struct {
	name    string
	columns []string // the names that its numbers have by default
	angular bool     // the numbers are angles, here in radians
	chained bool     // write depends on the row before
	// read may return a quaternion that is not of unit length. Only a matrix has a tolerance.
	read  func(v *numbers, tolerance float64) (quat.Number, error)
	write func(v *numbers, q quat.Number, carry *Carry) error
}

func parseForm(text string) (form, error) {
	name, axes, hasAxes := strings.Cut(strings.TrimSpace(text), ":")
	if suggest.Fold(name) == euler {
		e, err := spatial.ParseEuler(axes)
		if err != nil {
			return form{}, fmt.Errorf("%.80q does not name a sequence; give three axes, none twice in a row, "+
				"in upper case for moving axes (euler:ZYX) or lower case for fixed axes (euler:xyz)", text)
		}
		return eulerForm(e), nil
	}
	var known []string
	for _, f := range fixedForms {
		if known = append(known, f.name); suggest.Fold(name) != suggest.Fold(f.name) {
			continue
		}
		if hasAxes {
			return form{}, fmt.Errorf("%s takes nothing after a colon; its columns are %s, unless others are named", f.name, strings.Join(f.columns, ","))
		}
		return f, nil
	}
	return form{}, suggest.Unknown("form", name, append(known, euler))
}

var fixedForms = []form{
	{name: quaternion, columns: quaternionColumns, read: readQuaternion, write: writeQuaternion},
	{name: matrix, columns: strings.Fields("r11 r12 r13 r21 r22 r23 r31 r32 r33"), read: readMatrix, write: writeMatrix},
	vectorForm(rotvec, spatial.RotationVector),
	vectorForm(wienerMilenkovic, spatial.WienerMilenkovic),
	vectorForm(cayley, spatial.Cayley),
}

func readQuaternion(v *numbers, _ float64) (quat.Number, error) {
	q := quat.Number{Real: v[0], Imag: v[1], Jmag: v[2], Kmag: v[3]}
	if q == (quat.Number{}) {
		return q, errors.New("the quaternion is zero, which is no rotation")
	}
	return q, nil
}

func writeQuaternion(v *numbers, q quat.Number, _ *Carry) error {
	v[0], v[1], v[2], v[3] = q.Real, q.Imag, q.Jmag, q.Kmag
	return nil
}

func readMatrix(v *numbers, tolerance float64) (quat.Number, error) {
	p, err := spatial.PoseFromMatrix([4][4]float64{{v[0], v[1], v[2]}, {v[3], v[4], v[5]}, {v[6], v[7], v[8]}, {3: 1}}, tolerance)
	return p.Rotation, err
}

func writeMatrix(v *numbers, q quat.Number, _ *Carry) error {
	m := spatial.Pose{Rotation: q}.Matrix()
	*v = numbers{m[0][0], m[0][1], m[0][2], m[1][0], m[1][1], m[1][2], m[2][0], m[2][1], m[2][2]}
	return nil
}

func vectorForm(name string, kind spatial.Parameters) form {
	return form{
		name: name, columns: []string{"rx", "ry", "rz"}, angular: kind == spatial.RotationVector,
		read: func(v *numbers, _ float64) (quat.Number, error) {
			q := kind.Rotation(r3.Vec{X: v[0], Y: v[1], Z: v[2]})
			if quat.IsNaN(q) {
				return q, errors.New("the rotation's numbers are too large")
			}
			return q, nil
		},
		write: func(v *numbers, q quat.Number, _ *Carry) error {
			p, err := kind.FromRotation(q)
			v[0], v[1], v[2] = p.X, p.Y, p.Z
			return err
		},
	}
}

// eulerForm names each angle after its axis, so that no order of columns can
// mislead. Where an axis comes twice, the angles are numbered.
func eulerForm(e spatial.Euler) form {
	axes := strings.ToLower(e.String())
	if axes[0] == axes[2] {
		axes = "123"
	}
	return form{
		name: euler + ":" + e.String(), columns: []string{"r" + axes[:1], "r" + axes[1:2], "r" + axes[2:]}, angular: true, chained: true,
		read: func(v *numbers, _ float64) (quat.Number, error) { return e.Rotation([3]float64(v[:3])), nil },
		write: func(v *numbers, q quat.Number, carry *Carry) error {
			if carry.started {
				carry.angles = e.AnglesNear(q, carry.angles)
			} else {
				carry.angles, _ = e.Angles(q)
				carry.started = true
			}
			copy(v[:], carry.angles[:])
			return nil
		},
	}
}
