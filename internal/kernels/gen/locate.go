package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// locate merges sorted times with the keys, a vector at a time. All lanes start
// in the current segment; each key up to the vector's last time then moves on
// the lanes that have reached it. No time can move a lane past the last segment.
func locate(v isa) {
	build.TEXT("locate"+v.name, build.NOSPLIT, "func(segment *int, u, h, keys, times *float64, n, from, segments int)")
	build.Doc("locate" + v.name + " is Block.locate for n times, a positive multiple of maxLanes.")
	build.Pragma("noescape")
	outSegment, outU, outH := argument("segment"), argument("u"), argument("h")
	keys, times, n := argument("keys"), argument("times"), argument("n")
	current, last := argument("from"), argument("segments")
	build.DECQ(last)
	none, one := v.constant(0), v.constant(1)
	row := zero()

	build.Label("vector")
	t := v.load(element(times, row))
	latest := build.XMM()
	build.VMOVSD(element(times, row).Offset(8*(v.lanes-1)), latest)
	key, nextKey := element(keys, current), element(keys, current).Offset(8)
	segment, start, end := v.splat(current), v.broadcast(key), v.broadcast(nextKey)

	build.Label("key")
	build.CMPQ(current, last)
	build.JGE(operand.LabelRef("placed"))
	build.VUCOMISD(nextKey, latest)
	build.JCS(operand.LabelRef("placed")) // earlier, or NaN
	build.INCQ(current)
	passed := v.broadcast(key)
	reached := v.compare(t, greaterOrEqual, passed)
	v.blend(segment, reached, v.splat(current))
	v.blend(start, reached, passed)
	v.blend(end, reached, v.broadcast(nextKey))
	build.JMP(operand.LabelRef("key"))

	build.Label("placed")
	h := v.sub(end, start)
	u := v.fraction(t, start, h, none, one)
	build.VMOVUPD(segment, element(outSegment, row))
	build.VMOVUPD(u, element(outU, row))
	build.VMOVUPD(h, element(outH, row))
	build.ADDQ(operand.U8(v.lanes), row)
	build.CMPQ(row, n)
	build.JLT(operand.LabelRef("vector"))
	build.VZEROUPPER()
	build.RET()
}

// fraction returns (t − start)/h, kept from none to one. NaN gives none.
func (v isa) fraction(t, start, h, none, one vec) vec {
	return v.apply(build.VMINPD, one, v.apply(build.VMAXPD, none, v.div(v.sub(t, start), h)))
}
