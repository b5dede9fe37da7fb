package interp

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/internal/kernels"
	"github.com/tweenmill/tweenmill/spatial"
)

var sequenceOption = Option{
	Name: "sequence", Type: Choice, Default: "zxy",
	Choices: strings.Fields("xyz xzy yxz yzx zxy zyx xyx xzx yxy yzy zxz zyz"),
	Summary: "the axes of the angles, intrinsic in upper or lower case; for extrinsic axes, name them in reverse",
}

var naiveEulerMethod = Method{
	Name: "naive-euler", Space: Rotation, Continuity: 1,
	Summary:  "a counter-example, not for use: catmull-rom on Euler angles, which spins back at ±180 degrees and is erratic near gimbal lock",
	Citation: geier,
	Options:  []Option{sequenceOption, closedOption},
	configure: func(s settings) (fitFunc, error) {
		axes := s.choice(sequenceOption)
		euler, err := spatial.ParseEuler(strings.ToUpper(axes))
		if err != nil {
			return nil, err
		}
		return func(t *track) (shape, error) { return fitNaiveEuler(t, euler, axes), nil }, nil
	},
}

// naiveEuler is a cubic in each of the keys' principal angles, which are not unwrapped.
type naiveEuler struct {
	angles *hermite
	euler  spatial.Euler
	axes   string
	sign   float64 // that gives the first key its own
}

func fitNaiveEuler(t *track, euler spatial.Euler, axes string) shape {
	n := t.segments()
	angles, wraps := newVecs(n+1), make([]bool, n)
	t.inChunks(n+1, func(lo, hi int) bool {
		for i := lo; i < hi; i++ {
			a, _ := euler.Angles(t.rotations.At(i))
			angles[0][i], angles[1][i], angles[2][i] = a[0], a[1], a[2]
		}
		return true
	})
	if t.closed { // rounding could put the two ends on either side of ±π
		angles.Set(n, angles.At(0))
	}
	for _, a := range angles {
		for i := range wraps {
			wraps[i] = wraps[i] || math.Abs(a[i+1]-a[i]) > math.Pi
		}
	}
	t.noteWraps(wraps, "an Euler angle jumps by over 180 degrees, so the curve spins the long way round; use any other method")

	e := &naiveEuler{fitCoordinates(t, angles[:]), euler, axes, 1}
	e.sign = math.Copysign(1, dot(e.rotation(&angles, 0), t.rotations.At(0)))
	// The curve ends on the last key of the track, which must have the sign that it arrives with.
	if last := t.rotations.At(n); dot(e.rotation(&angles, n), last) < 0 {
		for c := range t.rotations {
			t.rotations[c] = slices.Clone(t.rotations[c])
		}
		t.rotations.Set(n, quat.Scale(-1, last))
	}
	return e
}

func (e *naiveEuler) rotation(angles *kernels.Vecs, row int) quat.Number {
	return quat.Scale(e.sign, e.euler.Rotation([3]float64{angles[0][row], angles[1][row], angles[2][row]}))
}

func (e *naiveEuler) sample(dst [][]float64, b *kernels.Block) {
	e.angles.sample(dst[:3], b)
	for row := b.Offset; row < b.Offset+b.N; row++ {
		(*kernels.Quats)(dst).Set(row, e.rotation((*kernels.Vecs)(dst), row))
	}
}

func (e *naiveEuler) derive(dst [][]float64, b *kernels.Block, order int) {
	units := [...]quat.Number{{Imag: 1}, {Jmag: 1}, {Kmag: 1}}
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		q := quatJet{{Real: 1}}
		for c, axis := range e.axes {
			q = q.mul(quatJet{units[axis-'x']}.scale(e.angles.jet(c, i, u)).exp())
		}
		return q
	})
}
