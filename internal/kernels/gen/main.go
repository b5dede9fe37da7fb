// Command gen writes the assembly of package kernels. It is a module of its own
// so that users of tweenmill do not depend on avo. Run it with go generate in
// the directory above.
//
// Each kernel is described once, in terms of an isa, and emitted for each.
package main

import (
	"github.com/mmcloughlin/avo/build"
)

func main() {
	build.ConstraintExpr("!noasm")
	for _, v := range []isa{{"AVX2", 4}, {"AVX512", 8}} {
		locate(v)
		kernel(v, "linear", "Block.Linear; src is x, x[1:]", polynomial(linear).column)
		kernel(v, "hermite", "Block.Hermite; src is x, x[1:], leave, arrive", polynomial(hermite).column)
		kernel(v, "slerp", "Block.Slerp; src is q, turn", slerp)
		kernel(v, "rotationSpline", "Block.RotationSpline; src is q, turn, rate, rate[1:]", rotationSpline)
		kernel(v, "turns", "Turns; src is q, q[1:]", turns)
		kernel(v, "arc", "Block.arc; src is from, to", between)
		loop(v, "blend", "Block.blend; src is from, to", between)
		loop(v, "unit", "Block.emit; src is q", unit)
		sweep(v, "linear", linear)
		sweep(v, "hermite", hermite)
	}
	constants.emit()
	build.Generate()
}
