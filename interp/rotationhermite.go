package interp

import (
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

var rotationHermiteMethod = Method{
	Name: "hermite", Space: Rotation, Continuity: 1, NeedsVelocities: true,
	Summary:   "the Bézier cubic that has the given angular velocity, in the world frame, at each key",
	Citation:  shoemake,
	Options:   []Option{closedOption},
	configure: fixed(fitRotationHermite),
}

func fitRotationHermite(t *track) (shape, error) {
	h, world := newHandles(t), kernels.Vecs(t.velocities)
	body := func(i int) r3.Vec { return r3.Rotation(quat.Conj(t.rotations.At(i))).Rotate(world.At(i)) }
	t.inChunks(t.segments(), func(lo, hi int) bool {
		for i, rate := lo, body(lo); i < hi; i++ {
			h.ahead.Set(i, r3.Scale(t.duration(i)/3, rate))
			rate = body(i + 1)
			h.behind.Set(i, r3.Scale(-t.duration(i)/3, rate))
		}
		return true
	})
	if t.closed && (!closes(world[0]) || !closes(world[1]) || !closes(world[2])) {
		t.note("corner", "the loop starts with an angular velocity of %v and ends with %v", world.At(0), world.At(t.segments()))
	}
	return &casteljau{h.place()}, nil
}
