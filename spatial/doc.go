// Package spatial is the algebra of rotations and rigid motions, on gonum's
// quat.Number, dualquat.Number, r3.Vec and r3.Mat.
//
// Quaternions use the Hamilton product and turn body coordinates into world
// coordinates. Matrices act on column vectors. Angles are in radians.
package spatial
