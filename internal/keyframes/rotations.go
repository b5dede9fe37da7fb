package keyframes

import "math"

const (
	// offUnit is how far a quaternion's length may be from 1 through rounding alone:
	// four components written with two decimals.
	offUnit = 0.01
	// exactlyUnit is as far as normalising can leave a squared length from 1. Such a
	// quaternion keeps its bits.
	exactlyUnit = 2e-15
)

// Rotations are a track's quaternions, of unit length and each on the same side
// as the one before.
type Rotations struct {
	// Values are the columns w, x, y and z. They are NaN together where any was missing.
	Values [][]float64
	// SignFlips counts the keys that were on the far side from the key before.
	SignFlips int
	// NotUnit lists the keys whose length was off by more than rounding explains,
	// and Partial those that lacked some components but not all.
	NotUnit, Partial Keys
}

// Keys counts the keys that share a fault, and remembers the first.
type Keys struct{ First, Count int }

// Add counts a key.
func (k *Keys) Add(key int) {
	if k.Count == 0 {
		k.First = key
	}
	k.Count++
}

// Rotations mends the track's quaternions, given the Values of the rotation
// columns. It copies them only if some need mending.
func (t *Track) Rotations(in [][]float64) Rotations {
	for _, m := range t.merged { // The columns are then copies.
		for i, v := range t.set.meanRotation(m.rows) {
			in[i][m.key] = v
		}
	}
	n := t.count
	inW, inX, inY, inZ := in[0][:n], in[1][:n], in[2][:n], in[3][:n]
	if unitAndAligned(inW, inX, inY, inZ) {
		return Rotations{Values: in}
	}
	all := make([]float64, 4*n)
	w, x, y, z := all[:n:n], all[n:2*n:2*n], all[2*n:3*n:3*n], all[3*n:]
	r := Rotations{Values: [][]float64{w, x, y, z}}
	var pw, px, py, pz float64 // the last key that was present, as given
	sign := 1.0
	for key := range n {
		qw, qx, qy, qz := inW[key], inX[key], inY[key], inZ[key]
		squared := qw*qw + qx*qx + qy*qy + qz*qz
		norm := math.Sqrt(squared)
		switch {
		case math.Abs(squared-1) <= exactlyUnit:
			norm = 1
		case math.Abs(norm-1) <= offUnit:
		case !math.IsNaN(norm):
			r.NotUnit.Add(key)
		case !math.IsNaN(qw) || !math.IsNaN(qx) || !math.IsNaN(qy) || !math.IsNaN(qz):
			r.Partial.Add(key)
		}
		if !math.IsNaN(norm) {
			if pw*qw+px*qx+py*qy+pz*qz < 0 {
				sign = -sign
				r.SignFlips++
			}
			pw, px, py, pz = qw, qx, qy, qz
		}
		scale := sign / norm
		w[key], x[key], y[key], z[key] = qw*scale, qx*scale, qy*scale, qz*scale
	}
	return r
}

func unitAndAligned(w, x, y, z []float64) bool {
	x, y, z = x[:len(w)], y[:len(w)], z[:len(w)]
	var pw, px, py, pz float64
	for key, qw := range w {
		qx, qy, qz := x[key], y[key], z[key]
		if !(math.Abs(qw*qw+qx*qx+qy*qy+qz*qz-1) <= exactlyUnit) || pw*qw+px*qx+py*qy+pz*qz < 0 {
			return false
		}
		pw, px, py, pz = qw, qx, qy, qz
	}
	return true
}

// meanRotation returns the normalised sum of the rows' unit quaternions, each
// turned to the side of the sum so far, or NaN if no row has one.
func (s *Set) meanRotation(rows []int) (sum [4]float64) {
	for _, row := range rows {
		var q [4]float64
		var squared, side float64
		for i, c := range s.Rotation {
			q[i] = s.cell(&s.Columns[c], row)
			squared, side = squared+q[i]*q[i], side+q[i]*sum[i]
		}
		if math.IsNaN(squared) {
			continue
		}
		scale := 1 / math.Sqrt(squared)
		if side < 0 {
			scale = -scale
		}
		for i := range sum {
			sum[i] += scale * q[i]
		}
	}
	norm := math.Sqrt(sum[0]*sum[0] + sum[1]*sum[1] + sum[2]*sum[2] + sum[3]*sum[3])
	for i := range sum {
		sum[i] /= norm
	}
	return sum
}
