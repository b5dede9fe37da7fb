package kernels

const (
	// sweepSize is the most samples in one call of a sweep, which cannot be preempted.
	sweepSize = 4 * BlockSize

	// sweepStep is the most samples that a sweep takes at once: two vectors, as in
	// the generator.
	sweepStep = 2 * maxLanes
)

// A sweep locates times[row:end], a positive multiple of sweepStep, from the given
// segment on, and evaluates at least one column at them, all in one pass. It stops
// early at the last few segments, or where two vectors of times span more segments
// than one has lanes. It returns the first row not done, and the segment to go on from.
type sweep func(dst, x, leave, arrive *[]float64, columns int, keys, times *float64, row, end, from, segments int) (reached, segment int)

// Linear writes what Walk would with Block.Linear on each column, to the bit, and
// is quicker where samples outnumber keys.
func Linear(dst [][]float64, keys, times []float64, x [][]float64) {
	active.sampleLinear(dst, keys, times, x)
}

// Hermite is like Linear, for Block.Hermite.
func Hermite(dst [][]float64, keys, times []float64, x, leave, arrive [][]float64) {
	active.sampleHermite(dst, keys, times, x, leave, arrive)
}

func (l *level) sampleLinear(dst [][]float64, keys, times []float64, x [][]float64) {
	l.sweep(l.linearSweep, dst, keys, times, x, x, x, func(b *Block) {
		for c := range x {
			b.Linear(dst[c], x[c])
		}
	})
}

func (l *level) sampleHermite(dst [][]float64, keys, times []float64, x, leave, arrive [][]float64) {
	l.sweep(l.hermiteSweep, dst, keys, times, x, leave, arrive, func(b *Block) {
		for c := range x {
			b.Hermite(dst[c], x[c], leave[c], arrive[c])
		}
	})
}

// sweep gives the kernel every time that it will take, and visits a block wherever
// it stops. All bounds that the assembly relies on are checked here.
func (l *level) sweep(k sweep, dst [][]float64, keys, times []float64, x, leave, arrive [][]float64, visit func(*Block)) {
	if k == nil || len(x) == 0 || len(times) < sweepStep {
		l.walk(keys, times, visit)
		return
	}
	segments := len(keys) - 1
	for c := range x {
		_, _, _, _ = dst[c][len(times)-1], x[c][segments], leave[c][segments-1], arrive[c][segments-1]
	}
	l.walkAfter(keys, times, visit, func(row, segment int) (int, int) {
		segment = advance(keys, segment, times[row])
		for end := row; row == end && len(times)-row >= sweepStep; {
			end += min(sweepSize, (len(times)-row)&^(sweepStep-1))
			row, segment = k(&dst[0], &x[0], &leave[0], &arrive[0], len(x), &keys[0], &times[0], row, end, segment, segments)
		}
		return row, segment
	})
}
