package interp

import (
	"fmt"
	"math"
)

// maxTCB bounds tension, continuity and bias. Their usual range is −1 to 1.
const maxTCB = 10

var (
	tensionOption = Option{
		Name: "tension", Type: Number, Default: 0.0,
		Summary: "1 stops at each key, -1 doubles the speed there",
	}
	continuityOption = Option{
		Name: "continuity", Type: Number, Default: 0.0,
		Summary: "other than 0 makes a corner at each key; -1 heads straight for the next",
	}
	biasOption = Option{
		Name: "bias", Type: Number, Default: 0.0,
		Summary: "1 carries on past each key in the old direction, -1 turns before it",
	}
	tcbOption = Option{
		Name: "tcb", Type: Numbers, rowWidth: 3,
		Summary: "tension, continuity and bias together: one triple, or one for each key that has two neighbours",
	}

	// tcbOptions and tcbPerKey are the Options and PerKey of a Kochanek-Bartels method.
	tcbOptions = []Option{tensionOption, continuityOption, biasOption, tcbOption}
	tcbPerKey  = []string{tensionOption.Name, continuityOption.Name, biasOption.Name}
)

// secantWeights make a key's slope from the secants of the segments beside it:
// m = before·vᵢ₋₁ + after·vᵢ.
type secantWeights struct{ before, after float64 }

// catmullRomWeights gives the slope of the parabola through a key and its
// neighbours, for positive spacings g0 before the key and g1 after it.
func catmullRomWeights(g0, g1 float64) secantWeights {
	r := 1 / (g0 + g1)
	return secantWeights{g1 * r, g0 * r}
}

// A tcb is one key's tension, continuity and bias.
type tcb [3]float64

// weights gives the slopes with which a Kochanek-Bartels curve arrives at the
// key and leaves it. The zero tcb gives catmullRomWeights.
func (k tcb) weights(g0, g1 float64) (arrive, leave secantWeights) {
	w := catmullRomWeights(g0, g1)
	before, after := (1-k[0])*(1+k[2])*w.before, (1-k[0])*(1-k[2])*w.after
	return secantWeights{(1 - k[1]) * before, (1 + k[1]) * after}, secantWeights{(1 + k[1]) * before, (1 - k[1]) * after}
}

// tcbSettings are the triples that the options give, one after another.
type tcbSettings []float64

// parseTCB reads tcbOptions.
func parseTCB(s settings) (tcbSettings, error) {
	var triples tcbSettings
	for _, o := range tcbOptions[:3] {
		if s.has(o) && s.has(tcbOption) {
			return nil, fmt.Errorf("tcb sets %s too; leave out one of them", o.Name)
		}
		triples = append(triples, s.number(o))
	}
	if s.has(tcbOption) {
		if triples = s.numbers(tcbOption); len(triples)%3 != 0 {
			return nil, fmt.Errorf("option tcb has %d numbers; it needs triples of tension, continuity and bias", len(triples))
		}
	}
	for i, x := range triples {
		if math.Abs(x) > maxTCB {
			return nil, fmt.Errorf("the "+badTCB, tcbPerKey[i%3], x, maxTCB)
		}
	}
	return triples, nil
}

const badTCB = "%s is %v; it must be within ±%d, and is usually from -1 to 1"

// forTrack returns the function that gives the triple of key i: from
// Keys.PerKey where that has a number, and otherwise from the options. On a
// closed track the last key is key 0.
func (s tcbSettings) forTrack(t *track) (func(i int) tcb, error) {
	keys, first := len(t.times), 1
	if t.closed {
		first = 0
	}
	triples, inner := len(s)/3, keys-1-first
	if triples == keys {
		first = 0
	} else if triples != 1 && triples != inner {
		return nil, fmt.Errorf("tcb has %d triples; give one for all keys, or one for each of the %d that have two neighbours", triples, inner)
	}
	var columns [3][]float64
	for k, name := range tcbPerKey {
		columns[k] = t.perKey(name)
		for i, x := range columns[k] {
			if math.Abs(x) > maxTCB {
				return nil, &KeyError{i, fmt.Sprintf("the "+badTCB, name, x, maxTCB)}
			}
		}
	}
	return func(i int) tcb {
		if t.closed && i == keys-1 {
			i = 0
		}
		triple := tcb(s[3*max(0, min(i-first, triples-1)):])
		for k, column := range &columns {
			if column != nil && !math.IsNaN(column[i]) {
				triple[k] = column[i]
			}
		}
		return triple
	}, nil
}
