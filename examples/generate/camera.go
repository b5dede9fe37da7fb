package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

// Stamps are whole microseconds after epoch, which is in seconds since 1970.
const (
	epoch        = 1_700_000_000
	second       = 1_000_000
	cameraLength = 10 * second
)

func stamp(micros int) string { return fmt.Sprintf("%d.%06d", epoch+micros/second, micros%second) }

// camera is carried around a table and kept pointing at it, in metres with z up. Its
// tracker reports about 50 times a second, unevenly, and skips one pose in 32.
func camera() string {
	var b strings.Builder
	b.WriteString("# timestamp tx ty tz qx qy qz qw\n")
	random := rand.NewPCG(1, 2)
	for micros := 0; micros <= cameraLength; micros += 16_000 + int(random.Uint64()%8_000) {
		if micros > 0 && random.Uint64()%32 == 0 {
			continue
		}
		p, q := cameraAt(float64(micros) / second)
		b.WriteString(stamp(micros))
		for _, x := range []float64{p.X, p.Y, p.Z, q.Imag, q.Jmag, q.Kmag, q.Real} {
			b.WriteString(" " + fixed(x, 6))
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// cameraAt returns the pose of a camera that looks along its z, with y down.
func cameraAt(t float64) (r3.Vec, quat.Number) {
	shake := func(phase float64) float64 {
		return wave(0.7*t+phase) + 0.4*wave(1.9*t+2*phase) + 0.1*wave(5.3*t+3*phase)
	}
	bearing, distance := 0.3*t+0.03*shake(0.1), 1.5+0.2*wave(0.13*t)
	p := r3.Vec{X: distance * math.Cos(bearing), Y: distance * math.Sin(bearing), Z: 1.4 + 0.015*shake(0.3)}
	pan := spatial.RotationExp(r3.Vec{Z: bearing + math.Pi/2 + 0.02*shake(0.45)})
	tilt := spatial.RotationExp(r3.Vec{X: -math.Pi/2 - 0.4 + 0.015*shake(0.6)})
	roll := spatial.RotationExp(r3.Vec{Z: 0.02 * shake(0.85)})
	return p, quat.Mul(quat.Mul(pan, tilt), roll)
}

// frameTimes are those of a 29.97 Hz video that lies within the camera's track.
func frameTimes() string {
	const first, frames = 112_500, 290
	var b strings.Builder
	b.WriteString("# the time of each video frame, on the clock of camera.tum\n")
	for frame := range frames {
		b.WriteString(stamp(first+frame*1001*1000/30) + "\n")
	}
	return b.String()
}
