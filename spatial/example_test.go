package spatial_test

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

func ExamplePose_Mul() {
	quarterTurn := spatial.RotationExp(r3.Vec{Z: math.Pi / 2})
	worldFromArm := spatial.Pose{Rotation: quarterTurn, Translation: r3.Vec{X: 1, Z: 2}}
	armFromHand := spatial.Pose{Rotation: quarterTurn, Translation: r3.Vec{X: 0.5}}
	fmt.Printf("%.2f\n", worldFromArm.Mul(armFromHand).Apply(r3.Vec{X: 0.1}))
	// Output: {0.90 0.50 2.00}
}

// Half of a screw motion lies on its helix, not on the chord.
func ExamplePoseExp() {
	start := spatial.Identity()
	start.Translation.X = 1
	end := spatial.Pose{Rotation: spatial.RotationExp(r3.Vec{Z: math.Pi / 2}), Translation: r3.Vec{Y: 1, Z: 2}}
	twist := spatial.PoseLog(start.Inverse().Mul(end))
	fmt.Printf("%.4f\n", start.Mul(spatial.PoseExp(twist.Scale(0.5))).Translation)
	// Output: {0.7071 0.7071 1.0000}
}

// The motion of a door's handle shows where the hinge is.
func ExampleInstantScrew() {
	s := spatial.InstantScrew(r3.Vec{X: 3, Y: 1, Z: 1}, r3.Vec{Y: 0.4}, r3.Vec{Z: 0.5}, 0.01)
	fmt.Println(s.Kind, "about", s.Direction, "through", s.Point, "with pitch", s.Pitch)
	// Output: screw about {0 0 1} through {2.2 1 0} with pitch 0
}

func ExampleNearestRotation() {
	q, _ := spatial.NearestRotation(r3.NewMat([]float64{0.87, -0.5, 0, 0.5, 0.87, 0, 0, 0, 1}), 0.01)
	fmt.Printf("%.1f°\n", spatial.RotationLog(q).Z*180/math.Pi)
	_, err := spatial.NearestRotation(r3.NewMat([]float64{1, 0, 0, 0, 1, 0, 0, 0, -1}), 0.01)
	fmt.Println(err)
	// Output:
	// 29.9°
	// not a rigid motion: the matrix is a reflection (its determinant is negative)
}

// Three markers of a rigid segment place a fourth that is hidden.
func ExampleFitPose() {
	before := []r3.Vec{{}, {X: 1}, {Y: 1}}
	now := []r3.Vec{{X: 5, Y: 5}, {X: 5, Y: 6}, {X: 4, Y: 5}}
	move, _ := spatial.FitPose(before, now)
	fmt.Printf("%.1f\n", move.Apply(r3.Vec{X: 1, Y: 1, Z: 1}))
	// Output: {4.0 6.0 1.0}
}
