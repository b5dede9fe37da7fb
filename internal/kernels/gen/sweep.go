package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sliceBytes is the size of a slice header, which starts with its pointer.
const sliceBytes = 24

// A polynomial emits the work that all columns share, given the fractions u and
// durations h. It returns the formula of one column, whose sources are numbered
// x, x[1:], leave, arrive.
type polynomial func(v isa, u, h vec) func(fetch func(source int) vec) vec

func linear(v isa, u, _ vec) func(func(int) vec) vec {
	return func(fetch func(int) vec) vec {
		x := fetch(0)
		return v.addProduct(x, u, v.sub(fetch(1), x))
	}
}

func hermite(v isa, u, h vec) func(func(int) vec) vec {
	rest := v.sub(v.constant(1), u)
	both := v.mul(u, rest)
	bulge := v.mul(h, both)
	leave, arrive := v.mul(bulge, rest), v.mul(bulge, u)
	rise := v.mul(u, v.add(u, v.add(both, both)))
	return func(fetch func(int) vec) vec {
		x := fetch(0)
		slopes := v.subProduct(v.mul(leave, fetch(2)), arrive, fetch(3))
		return v.add(x, v.addProduct(slopes, rise, v.sub(fetch(1), x)))
	}
}

// column is the formula of a kernel for one column of a located block.
func (p polynomial) column(s step) { s.store(0, p(s.isa, s.input("u"), s.input("h"))(s.fetch)) }

// sweep emits a kernel that places each vector of times and evaluates all columns
// there, with nothing stored in between. It reads a window of one segment a lane,
// and stops before a vector whose times or window would run past the other's end.
// Its arithmetic is that of locate and polynomial.column, so the bits are too.
func sweep(v isa, name string, p polynomial) {
	build.TEXT(name+"Sweep"+v.name, build.NOSPLIT,
		"func(dst, x, leave, arrive *[]float64, columns int, keys, times *float64, row, end, from, segments int) (reached, segment int)")
	build.Doc(name + "Sweep" + v.name + " is the sweep of the " + name + " kernel.")
	build.Pragma("noescape")
	keys, times, row, first := argument("keys"), argument("times"), argument("row"), argument("from")
	headers := argument("columns")
	build.IMUL3Q(operand.U8(sliceBytes), headers, headers)
	none, one := v.constant(0), v.constant(1)

	build.Label("vector")
	t := v.load(element(times, row))
	index, last := placeInWindow(v, t, element(times, row), keys, first)
	permute := v.permutation(index)
	start := permute(element(keys, first))
	h := v.sub(permute(element(keys, first).Offset(8)), start)
	formula := p(v, v.fraction(t, start, h, none, one), h)

	header := zero()
	build.Label("column")
	pointer := func(name string) reg.Register {
		return read(operand.Mem{Base: argument(name), Index: header, Scale: 1})
	}
	x := element(pointer("x"), first)
	result := formula(func(source int) vec {
		if source < 2 {
			return permute(x.Offset(8 * source))
		}
		return permute(element(pointer([]string{"leave", "arrive"}[source-2]), first))
	})
	build.VMOVUPD(result, element(pointer("dst"), row))
	build.ADDQ(operand.U8(sliceBytes), header)
	build.CMPQ(header, headers)
	build.JLT(operand.LabelRef("column"))

	build.MOVQ(last, first)
	build.ADDQ(operand.U8(v.lanes), row)
	build.CMPQ(row, argument("end"))
	build.JLT(operand.LabelRef("vector"))
	build.Label("stop")
	build.Store(row, build.ReturnIndex(0))
	build.Store(first, build.ReturnIndex(1))
	build.VZEROUPPER()
	build.RET()
}

// placeInWindow returns how many segments past the first each lane of t is, and
// the segment of the last lane. It jumps to stop if the window does not serve.
func placeInWindow(v isa, t vec, times operand.Mem, keys, first reg.Register) (index vec, last reg.Register) {
	windowEnd := build.GP64()
	build.LEAQ(operand.Mem{Base: first, Disp: v.lanes}, windowEnd)
	build.CMPQ(windowEnd, argument("segments"))
	build.JGT(operand.LabelRef("stop"))
	latest := build.XMM()
	build.VMOVSD(times.Offset(8*(v.lanes-1)), latest)
	index, last = v.constant(0), build.GP64()
	build.MOVQ(first, last)

	build.Label("key")
	build.VUCOMISD(element(keys, last).Offset(8), latest)
	build.JCS(operand.LabelRef("placed")) // earlier, or NaN
	build.INCQ(last)
	v.count(index, v.compare(t, greaterOrEqual, v.broadcast(element(keys, last))))
	build.CMPQ(last, windowEnd)
	build.JLT(operand.LabelRef("key"))
	build.JMP(operand.LabelRef("stop"))
	build.Label("placed")
	return index, last
}
