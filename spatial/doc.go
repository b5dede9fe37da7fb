// Package spatial is the algebra of rotations, on gonum's quat.Number and r3.Vec.
//
// Quaternions use the Hamilton product and turn body coordinates into world
// coordinates. Angles are in radians unless a function says otherwise.
package spatial
