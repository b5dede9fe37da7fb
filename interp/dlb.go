package interp

import (
	"gonum.org/v1/gonum/num/dualquat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
	"github.com/tweenmill/tweenmill/spatial"
)

var dlbMethod = Method{
	Name: "dlb", Space: Motion, Continuity: 0,
	Summary: "a normalised blend of dual quaternions, as in skinning: near sclerp, with its rule for half turns, " +
		"and off it by at most 0.033 degrees for keys 30 degrees apart",
	Citation:  kavan,
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return dlb{t}, nil }),
}

// dlb is the pose of (1−u)·Sᵢ + u·Sᵢ₊₁. Its rotation is nlerp's. With the origin
// moved to pᵢ, and q the blend of the rotations before it is normalised, its position is
//
//	pᵢ + u·vec((pᵢ₊₁ − pᵢ)·qᵢ₊₁·q̄)/|q|².
type dlb struct{ *track }

// dual returns (pᵢ₊₁ − pᵢ)·qᵢ₊₁, which is twice the dual part of Sᵢ₊₁.
func (d dlb) dual(i int) quat.Number {
	return quat.Mul(pure(r3.Sub(d.position(i+1), d.position(i))), d.rotations.At(i+1))
}

func (d dlb) sample(dst [][]float64, b *kernels.Block) {
	for j, i := range b.Segment[:b.N] {
		u, from := b.U[j], d.rotations.At(i)
		q := quat.Add(from, quat.Scale(u, quat.Sub(d.rotations.At(i+1), from)))
		pose := spatial.PoseFromDualQuat(dualquat.Number{Real: q, Dual: quat.Scale(u/2, d.dual(i))})
		(*kernels.Vecs)(dst).Set(b.Offset+j, r3.Add(d.position(i), pose.Translation))
		(*kernels.Quats)(dst[3:]).Set(b.Offset+j, pose.Rotation)
	}
}

func (d dlb) derive(dst [][]float64, b *kernels.Block, order int) {
	for j, i := range b.Segment[:b.N] {
		u := variable(b.U[j])
		q := nlerp(d).line(i, u)
		p := quatJet{d.dual(i)}.mul(q.conj()).scale(u.mul(q.norm2().power(-1)))[order]
		for k := 1; k <= order; k++ {
			p = quat.Scale(float64(k)/b.H[j], p)
		}
		(*kernels.Vecs)(dst).Set(b.Offset+j, r3.Vec{X: p.Imag, Y: p.Jmag, Z: p.Kmag})
	}
	nlerp(d).derive(dst[3:], b, order)
}
