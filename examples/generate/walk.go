package main

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

// The figure is in centimetres, with y up and x to its left, and walks along z.
const (
	walkRate    = 30
	walkSeconds = 4
	strideTime  = 1.1 // seconds from one left heel strike to the next
	walkSpeed   = 118 // about that at which the standing foot stays put
)

const walkSpec = `{
  "$schema": "../docs/spec.schema.json",
  "rate": 120,
  "position": {"method": "cubic-spline", "start": "natural", "end": "natural"},
  "rotation": "rotation-spline",
  "tracks": {
    "Hips": {"position": "linear"},
    "LeftFoot": {"rotation": "slerp"},
    "RightFoot": {"rotation": "slerp"}
  }
}
`

type joint struct {
	name   string
	offset r3.Vec
	// angles gives degrees about each axis, applied as Rz Rx Ry, at a time in strides.
	angles   func(stride float64) r3.Vec
	children []joint
	// tip is the end site of a joint with no children.
	tip r3.Vec
}

func skeleton() joint {
	head := joint{name: "Head", offset: r3.Vec{Y: 10}, tip: r3.Vec{Y: 18},
		angles: func(s float64) r3.Vec { return r3.Vec{X: -2 + wave(2*s)} }}
	neck := joint{name: "Neck", offset: r3.Vec{Y: 24}, children: []joint{head},
		angles: func(s float64) r3.Vec { return r3.Vec{Y: -4 * wave(s)} }}
	chest := joint{name: "Chest", offset: r3.Vec{Y: 20}, children: []joint{neck, arm("Left", 1, 0), arm("Right", -1, 0.5)},
		angles: func(s float64) r3.Vec { return r3.Vec{Y: 5 * wave(s)} }}
	spine := joint{name: "Spine", offset: r3.Vec{Y: 10}, children: []joint{chest},
		angles: func(s float64) r3.Vec { return r3.Vec{X: 3, Y: 4 * wave(s), Z: -2 * wave(s-0.15)} }}
	return joint{name: "Hips", children: []joint{spine, leg("Left", 1, 0), leg("Right", -1, 0.5)},
		angles: func(s float64) r3.Vec { return r3.Vec{Y: -5 * wave(s), Z: 2 * wave(s-0.15)} }}
}

// leg follows the usual gait curves: the knee gives a little on landing and folds in
// the swing, and the ankle pushes off at 62% of the stride.
func leg(side string, left, lag float64) joint {
	foot := joint{name: side + "Foot", offset: r3.Vec{Y: -42}, tip: r3.Vec{Y: -7, Z: 16},
		angles: func(s float64) r3.Vec { return r3.Vec{X: 18*bump(s-lag-0.64, 10) - 10*bump(s-lag-0.42, 4)} }}
	shin := joint{name: side + "Leg", offset: r3.Vec{Y: -43}, children: []joint{foot},
		angles: func(s float64) r3.Vec { return r3.Vec{X: 3 + 15*bump(s-lag-0.15, 7) + 58*bump(s-lag-0.72, 2.5)} }}
	return joint{name: side + "UpLeg", offset: r3.Vec{X: 9 * left, Y: -4}, children: []joint{shin},
		angles: func(s float64) r3.Vec { return r3.Vec{X: -7 - 21*wave(s-lag+0.03), Z: -2 * wave(s-0.15)} }}
}

// arm swings against the leg on its side.
func arm(side string, left, lag float64) joint {
	hand := joint{name: side + "Hand", offset: r3.Vec{Y: -26}, tip: r3.Vec{Y: -16},
		angles: func(s float64) r3.Vec { return r3.Vec{X: 5 * wave(s-lag-0.12)} }}
	forearm := joint{name: side + "ForeArm", offset: r3.Vec{Y: -29}, children: []joint{hand},
		angles: func(s float64) r3.Vec { return r3.Vec{X: -24 + 12*wave(s-lag-0.05)} }}
	return joint{name: side + "Arm", offset: r3.Vec{X: 18 * left, Y: 19}, children: []joint{forearm},
		angles: func(s float64) r3.Vec { return r3.Vec{X: 3 + 18*wave(s-lag), Z: 5 * left} }}
}

// bump is a smooth pulse of period 1 and height 1 at 0.
func bump(x, sharpness float64) float64 { return math.Exp(sharpness * (wave(x) - 1)) }

func hipsAt(t float64) r3.Vec {
	s := t / strideTime
	return r3.Vec{X: 2 * wave(s-0.28), Y: 94.3 + 1.6*wave(2*(s-0.3)), Z: walkSpeed * t}
}

// visit calls do for j and the joints below it, in file order, with each one's place
// in the world at time t.
func (j joint) visit(t float64, place r3.Vec, parent quat.Number, do func(j joint, place r3.Vec)) {
	do(j, place)
	a := r3.Scale(math.Pi/180, j.angles(t/strideTime))
	turn := parent
	for _, step := range []r3.Vec{{Z: a.Z}, {X: a.X}, {Y: a.Y}} {
		turn = quat.Mul(turn, spatial.RotationExp(step))
	}
	for _, child := range j.children {
		child.visit(t, r3.Add(place, r3.Rotation(turn).Rotate(child.offset)), turn, do)
	}
}

func (j joint) describe(b *strings.Builder, indent string) {
	keyword, channels := "JOINT", "3"
	if indent == "" {
		keyword, channels = "ROOT", "6 Xposition Yposition Zposition"
	}
	fmt.Fprintf(b, "%s%s %s\n%[1]s{\n", indent, keyword, j.name)
	fmt.Fprintf(b, "%s\tOFFSET %g %g %g\n", indent, j.offset.X, j.offset.Y, j.offset.Z)
	fmt.Fprintf(b, "%s\tCHANNELS %s Zrotation Xrotation Yrotation\n", indent, channels)
	for _, child := range j.children {
		child.describe(b, indent+"\t")
	}
	if j.children == nil {
		fmt.Fprintf(b, "%s\tEnd Site\n%[1]s\t{\n%[1]s\t\tOFFSET %g %g %g\n%[1]s\t}\n", indent, j.tip.X, j.tip.Y, j.tip.Z)
	}
	fmt.Fprintf(b, "%s}\n", indent)
}

func walk() string {
	const frames = walkSeconds*walkRate + 1
	var b strings.Builder
	hips := skeleton()
	b.WriteString("HIERARCHY\n")
	hips.describe(&b, "")
	fmt.Fprintf(&b, "MOTION\nFrames: %d\nFrame Time: %.7f\n", frames, 1.0/walkRate)
	for frame := range frames {
		t := float64(frame) / walkRate
		p := hipsAt(t)
		fmt.Fprint(&b, fixed(p.X, 3), " ", fixed(p.Y, 3), " ", fixed(p.Z, 3))
		hips.visit(t, p, quat.Number{Real: 1}, func(j joint, _ r3.Vec) {
			a := j.angles(t / strideTime)
			fmt.Fprint(&b, " ", fixed(a.Z, 3), " ", fixed(a.X, 3), " ", fixed(a.Y, 3))
		})
		b.WriteByte('\n')
	}
	return b.String()
}

// markers follows the left leg of the same walk at 60 Hz. The knee is hidden for
// eight frames, as it would be behind a swinging hand.
func markers() string {
	const rate, firstHidden, lastHidden = 60, 100, 107
	names := map[string]string{"LeftUpLeg": "hip", "LeftLeg": "knee", "LeftFoot": "ankle"}
	var b strings.Builder
	b.WriteString("track,time (s),x (mm),y (mm),z (mm)\n")
	for frame := range walkSeconds*rate + 1 {
		t := float64(frame) / rate
		skeleton().visit(t, hipsAt(t), quat.Number{Real: 1}, func(j joint, p r3.Vec) {
			switch name := names[j.name]; {
			case name == "knee" && frame >= firstHidden && frame <= lastHidden:
				fmt.Fprintf(&b, "%s,%s,,,\n", name, fixed(t, 6))
			case name != "":
				fmt.Fprintf(&b, "%s,%s,%s,%s,%s\n", name, fixed(t, 6), fixed(10*p.X, 2), fixed(10*p.Y, 2), fixed(10*p.Z, 2))
			}
		})
	}
	return b.String()
}
