package spatial

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Twist is the velocity of a rigid body, in some frame: the body's point at x
// moves at Linear + Angular × x. So Linear is the velocity of the point that is
// passing through that frame's origin, which in the world frame is seldom the
// body's own origin.
type Twist struct {
	Angular, Linear r3.Vec
}

// WorldTwist returns the twist, in the world frame, of a body that has a point
// at position moving at velocity. All three vectors are in the world frame.
func WorldTwist(position, velocity, angular r3.Vec) Twist {
	return Twist{angular, r3.Add(velocity, r3.Cross(position, angular))}
}

// BodyTwist returns the twist, in its own frame, of a body at pose p. The
// velocity of its origin and its angular velocity are in the world frame.
func BodyTwist(p Pose, velocity, angular r3.Vec) Twist {
	return Twist{angular, velocity}.Transform(Pose{Rotation: p.Inverse().Rotation})
}

// Transform changes the frame of t as p.Apply changes that of a point. A body's
// pose takes its body twist to its world twist, and the inverse takes it back.
func (t Twist) Transform(p Pose) Twist {
	return WorldTwist(p.Translation, Rotate(p.Rotation, t.Linear), Rotate(p.Rotation, t.Angular))
}

// Scale returns the twist that is f times as fast.
func (t Twist) Scale(f float64) Twist { return Twist{r3.Scale(f, t.Angular), r3.Scale(f, t.Linear)} }

// VelocityAt returns the velocity of the body's point that is at point.
func (t Twist) VelocityAt(point r3.Vec) r3.Vec { return r3.Add(t.Linear, r3.Cross(t.Angular, point)) }

// ScrewKind tells which fields of a Screw have a meaning. The others are zero.
type ScrewKind uint8

// The kinds of motion.
const (
	ScrewRest        ScrewKind = iota // no motion, and no axis
	ScrewTranslation                  // Direction and Slide only
	ScrewTurn                         // a turn about an axis and a slide along it: every field
)

// String returns "rest", "translation" or "screw".
func (k ScrewKind) String() string {
	switch k {
	case ScrewTurn:
		return "screw"
	case ScrewTranslation:
		return "translation"
	}
	return "rest"
}

// Screw describes a displacement, or a velocity, as a turn about a line and a
// slide along it. For a velocity, Angle and Slide are per unit of time.
type Screw struct {
	Kind      ScrewKind
	Direction r3.Vec  // of unit length; the turn is right-handed about it
	Point     r3.Vec  // the point of the axis that is nearest the origin
	Angle     float64 // not negative
	Slide     float64 // along Direction
	Pitch     float64 // Slide / Angle: length per radian
}

// InstantScrew returns the instantaneous screw of a body that has a point at
// position moving at velocity. All vectors are in one frame, as is the result.
//
// The error of the axis grows as 1/|angular|, so an angular speed of at most
// minSpeed counts as none, as does one so slow that the axis lies beyond the
// range of float64. The result never holds NaN or an infinity: input that does
// gives ScrewRest.
func InstantScrew(position, velocity, angular r3.Vec, minSpeed float64) Screw {
	if !finite(position) || !finite(velocity) || !finite(angular) {
		return Screw{}
	}
	if axis, speed := direction(angular); speed > max(minSpeed, 0) {
		slide := r3.Dot(axis, velocity)
		point := combine(1, position, -r3.Dot(axis, position), axis, 1/speed, r3.Cross(axis, velocity))
		if pitch := slide / speed; finite(point) && finite(r3.Vec{X: pitch, Y: speed}) {
			return Screw{ScrewTurn, axis, point, speed, slide, pitch}
		}
	}
	if along, speed := direction(velocity); speed > 0 && !math.IsInf(speed, 0) {
		return Screw{Kind: ScrewTranslation, Direction: along, Slide: speed}
	}
	return Screw{}
}

// Screw returns the screw, of at most half a turn, that takes the identity to p.
// The axis runs off to infinity as the angle shrinks, so interpolate with
// PoseExp and PoseLog and not through these parameters.
func (p Pose) Screw() Screw {
	t := PoseLog(p)
	return InstantScrew(r3.Vec{}, t.Linear, t.Angular, 0)
}

// Twist returns the twist of s. For a displacement, PoseExp of it is the pose.
func (s Screw) Twist() Twist {
	return WorldTwist(s.Point, r3.Scale(s.Slide, s.Direction), r3.Scale(s.Angle, s.Direction))
}
