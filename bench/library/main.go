// Command library times package interp on one core, fitting and sampling.
//
//	library [-tracks N] [-keys N] [-key-rate HZ] generate KEYS
//	library slerp|pose KEYS RATE [ROUNDS]
//
// KEYS is raw little-endian float64 with no header, in rows of eight: time, x,
// y, z, qw, qx, qy, qz. A new track starts wherever time does not increase.
// Each track is sampled at t₀ + k/RATE, up to its last key. The work "pose" is
// cubic-spline with rotation-spline.
//
// A round repeats the work for at least 50 ms, and the best round counts. The
// result is one JSON object, with the same fields as the peers in ../peers give:
//
//	samples             rows in one pass over the tracks
//	samples_per_second
//	checksum            the mean magnitude of each output column, over all tracks
//	probes              16 evenly spaced rows of the last track, with qw ≥ 0
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/tweenmill/tweenmill/internal/kernels"
	"github.com/tweenmill/tweenmill/interp"
)

const (
	roundTime = 50 * time.Millisecond
	probes    = 16
)

var errUsage = errors.New("usage: library [-tracks N] [-keys N] [-key-rate HZ] generate KEYS | library slerp|pose KEYS RATE [ROUNDS]")

func main() {
	tracks := flag.Int("tracks", 1, "tracks to generate")
	keys := flag.Int("keys", 7200, "keys to generate in each track")
	keyRate := flag.Float64("key-rate", 120, "keys per second to generate")
	flag.Parse()
	var err error
	switch args := flag.Args(); {
	case len(args) == 2 && args[0] == "generate" && *tracks > 0 && *keys > 1 && *keyRate > 0:
		err = generate(args[1], *tracks, *keys, *keyRate)
	case len(args) == 3:
		err = run(args[0], args[1], args[2], "10")
	case len(args) == 4:
		err = run(args[0], args[1], args[2], args[3])
	default:
		err = errUsage
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "library:", err)
		os.Exit(1)
	}
}

// A stage is one method, and the value columns [lo, hi) that it reads and writes.
type stage struct {
	space  interp.Space
	method string
	lo, hi int
}

var works = map[string][]stage{
	"slerp": {{interp.Rotation, "slerp", 3, 7}},
	"pose":  {{interp.Position, "cubic-spline", 0, 3}, {interp.Rotation, "rotation-spline", 3, 7}},
}

type result struct {
	Name             string      `json:"name"`
	Kernels          string      `json:"kernels"`
	Samples          int         `json:"samples"`
	SamplesPerSecond float64     `json:"samples_per_second"`
	Checksum         []float64   `json:"checksum"`
	Probes           [][]float64 `json:"probes"`
}

func run(work, path, rateText, roundsText string) error {
	rate, rateErr := strconv.ParseFloat(rateText, 64)
	rounds, roundsErr := strconv.Atoi(roundsText)
	if works[work] == nil || rateErr != nil || roundsErr != nil || !(rate > 0) || math.IsInf(rate, 0) || rounds < 1 {
		return errUsage
	}
	tracks, err := readTracks(path)
	if err != nil {
		return err
	}
	b, err := newBench(works[work], tracks, rate)
	if err != nil {
		return err
	}
	runtime.GOMAXPROCS(1) // the garbage collector shares the core
	r := result{Name: "tweenmill " + work, Kernels: kernels.Level()}
	if err := b.summarise(&r); err != nil {
		return err
	}
	for range rounds {
		start, passes := time.Now(), 0
		for ; time.Since(start) < roundTime; passes++ {
			for i := range tracks {
				if err := b.resample(i); err != nil {
					return err
				}
			}
		}
		r.SamplesPerSecond = max(r.SamplesPerSecond, float64(passes*r.Samples)/time.Since(start).Seconds())
	}
	return json.NewEncoder(os.Stdout).Encode(r)
}

// A bench is the work, with its sample times and output columns made ready.
type bench struct {
	stages  []stage
	fitters []*interp.Fitter
	tracks  []interp.Keys
	times   [][]float64
	out     [valueColumns][]float64
}

func newBench(stages []stage, tracks []interp.Keys, rate float64) (*bench, error) {
	b := &bench{stages: stages, tracks: tracks}
	for _, s := range stages {
		method, err := interp.Lookup(s.space, s.method)
		if err != nil {
			return nil, err
		}
		fitter, err := method.Configure(nil)
		if err != nil {
			return nil, err
		}
		b.fitters = append(b.fitters, fitter)
	}
	longest := 0
	for _, track := range tracks {
		first, last := track.Times[0], track.Times[len(track.Times)-1]
		times := make([]float64, int((last-first)*rate)+1)
		for k := range times {
			times[k] = min(first+float64(k)/rate, last)
		}
		b.times, longest = append(b.times, times), max(longest, len(times))
	}
	for c := range b.out {
		b.out[c] = make([]float64, longest)
	}
	return b, nil
}

// resample fits and samples track i: the work that is timed.
func (b *bench) resample(i int) error {
	for k, s := range b.stages {
		curve, err := b.fitters[k].Fit(interp.Keys{Times: b.tracks[i].Times, Values: b.tracks[i].Values[s.lo:s.hi]})
		if err != nil {
			return fmt.Errorf("track %d: %w", i, err)
		}
		curve.Sample(b.out[s.lo:s.hi], b.times[i])
	}
	return nil
}

// summarise makes one pass, and records what shows that the peers agree with it.
func (b *bench) summarise(r *result) error {
	out := b.out[b.stages[0].lo:]
	r.Checksum = make([]float64, len(out))
	rows := 0
	for i := range b.tracks {
		if err := b.resample(i); err != nil {
			return err
		}
		rows = len(b.times[i])
		r.Samples += rows
		for c, column := range out {
			for _, x := range column[:rows] {
				r.Checksum[c] += math.Abs(x)
			}
		}
	}
	for c := range r.Checksum {
		r.Checksum[c] /= float64(r.Samples)
	}
	for p := range probes {
		row, qw := p*(rows-1)/(probes-1), len(out)-4
		probe := make([]float64, len(out))
		for c, column := range out {
			if probe[c] = column[row]; c >= qw && out[qw][row] < 0 {
				probe[c] = -column[row]
			}
		}
		r.Probes = append(r.Probes, probe)
	}
	return nil
}
