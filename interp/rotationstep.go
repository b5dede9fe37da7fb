package interp

var rotationStepMethod = Method{
	Name: "step", Space: Rotation, Continuity: -1,
	Summary:   stepMethod.Summary,
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return step{t.withColumns(t.rotations[:])}, nil }),
}

// withColumns returns a track of positions that has the same times, so that a
// position method can interpolate the coordinates of rotations.
func (t *track) withColumns(columns [][]float64) *track {
	return &track{times: t.times, positions: columns, closed: t.closed, cancel: t.cancel}
}
