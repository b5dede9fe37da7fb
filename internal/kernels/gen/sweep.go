package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// sliceBytes is the size of a slice header, which starts with its pointer.
	sliceBytes = 24

	// sweepVectors is the number of vectors of times that share one window of
	// segments, and so its loads. Package kernels has the same figure.
	sweepVectors = 2
)

// A polynomial emits the work that all columns share, given the fractions u and
// durations h. It returns the formula of one column, which asks for its terms.
type polynomial func(v isa, u, h vec) formula

type formula func(of func(term) vec) vec

// A term is one of a segment's numbers, and the src column that it is read from.
type term int

const (
	start term = iota
	rise       // x[1:], less the start
	leave
	arrive
)

func linear(v isa, u, _ vec) formula {
	return func(of func(term) vec) vec { return v.addProduct(of(start), u, of(rise)) }
}

func hermite(v isa, u, h vec) formula {
	rest := v.sub(v.constant(1), u)
	both := v.mul(u, rest)
	bulge := v.mul(h, both)
	leaveWeight, arriveWeight := v.mul(bulge, rest), v.mul(bulge, u)
	riseWeight := v.mul(u, v.add(u, v.add(both, both)))
	return func(of func(term) vec) vec {
		slopes := v.subProduct(v.mul(leaveWeight, of(leave)), arriveWeight, of(arrive))
		return v.add(v.addProduct(slopes, riseWeight, of(rise)), of(start))
	}
}

// terms returns a source of terms that fetches each once, when it is first needed.
func (v isa) terms(fetch func(term) vec) (of func(term) vec) {
	known := map[term]vec{}
	return func(t term) vec {
		if known[t] == nil {
			if known[t] = fetch(t); t == rise {
				known[t] = v.sub(known[t], of(start))
			}
		}
		return known[t]
	}
}

// column is the formula of a kernel for one column of a located block.
func (p polynomial) column(s step) {
	of := s.terms(func(t term) vec { return s.fetch(int(t)) })
	s.store(0, p(s.isa, s.input("u"), s.input("h"))(of))
}

// sweep emits a kernel that places times and evaluates all columns there, with
// nothing stored in between. It reads windows of as many segments as a vector has
// lanes. Its arithmetic is that of locate and polynomial.column, so the bits are too.
func sweep(v isa, name string, p polynomial) {
	build.TEXT(name+"Sweep"+v.name, build.NOSPLIT,
		"func(dst, x, leave, arrive *[]float64, columns int, keys, times *float64, row, end, from, segments int) (reached, segment int)")
	build.Doc(name + "Sweep" + v.name + " is the sweep of the " + name + " kernel.")
	build.Pragma("noescape")
	keys, times, row, first := argument("keys"), argument("times"), argument("row"), argument("from")
	headers := argument("columns")
	build.IMUL3Q(operand.U8(sliceBytes), headers, headers)

	build.Label("window")
	t, index, last := placeInWindow(v, element(times, row), keys, first)
	clock := v.terms(func(t term) vec { return v.load(element(keys, first).Offset(8 * int(t))) })
	var formulas [sweepVectors]formula
	for k := range formulas {
		h := v.permute(clock(rise), index[k])
		formulas[k] = p(v, v.fraction(t[k], v.permute(clock(start), index[k]), h, v.constant(0), v.constant(1)), h)
	}

	header := zero()
	pointer := func(name string) reg.Register {
		return read(operand.Mem{Base: argument(name), Index: header, Scale: 1})
	}
	build.Label("column")
	x, out := element(pointer("x"), first), element(pointer("dst"), row)
	window := v.terms(func(t term) vec {
		if t <= rise {
			return v.load(x.Offset(8 * int(t)))
		}
		return v.load(element(pointer(map[term]string{leave: "leave", arrive: "arrive"}[t]), first))
	})
	for k, f := range formulas {
		build.VMOVUPD(f(func(t term) vec { return v.permute(window(t), index[k]) }), out.Offset(8*v.lanes*k))
	}
	build.ADDQ(operand.U8(sliceBytes), header)
	build.CMPQ(header, headers)
	build.JLT(operand.LabelRef("column"))

	build.MOVQ(last, first)
	build.ADDQ(operand.U8(sweepVectors*v.lanes), row)
	build.CMPQ(row, argument("end"))
	build.JLT(operand.LabelRef("window"))
	build.Label("stop")
	build.Store(row, build.ReturnIndex(0))
	build.Store(first, build.ReturnIndex(1))
	build.VZEROUPPER()
	build.RET()
}

// placeInWindow loads times, and returns the permutations that give each its entry
// of the window that starts at the first segment, and the last time's segment. It
// jumps to stop if the window would pass the last key, or the times its end.
func placeInWindow(v isa, times operand.Mem, keys, first reg.Register) (t, index [sweepVectors]vec, last reg.Register) {
	windowEnd := build.GP64()
	build.LEAQ(operand.Mem{Base: first, Disp: v.lanes}, windowEnd)
	build.CMPQ(windowEnd, argument("segments"))
	build.JGT(operand.LabelRef("stop"))
	for k := range t {
		t[k], index[k] = v.load(times.Offset(8*v.lanes*k)), v.constant(0)
	}
	latest, last := build.XMM(), build.GP64()
	build.VMOVSD(times.Offset(8*(sweepVectors*v.lanes-1)), latest)
	build.MOVQ(first, last)

	build.Label("key")
	build.VUCOMISD(element(keys, last).Offset(8), latest)
	build.JCS(operand.LabelRef("placed")) // earlier, or NaN
	build.INCQ(last)
	key := v.broadcast(element(keys, last))
	for k := range t {
		v.count(index[k], v.compare(t[k], greaterOrEqual, key))
	}
	build.CMPQ(last, windowEnd)
	build.JLT(operand.LabelRef("key"))
	build.JMP(operand.LabelRef("stop"))

	build.Label("placed")
	for k := range index {
		index[k] = v.permutation(index[k])
	}
	return t, index, last
}
