package resample

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sort"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

// randomJob returns a valid job with a mix of all that a table and a spec can hold.
func randomJob(t testing.TB, seed uint64) pipeline.Request {
	rng := rand.New(rand.NewPCG(seed, 7))
	oneOf := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	rows, tracks, holes := 1+rng.IntN(300), 1+rng.IntN(1+rng.IntN(12)), nums{0, 0.02, 0.4}[rng.IntN(3)]
	sorted := rng.IntN(2) == 0
	names, ticks := make(text, rows), make([]int64, rows)
	var labels, lists text
	for i := range rows {
		track := rng.IntN(tracks)
		if ticks[i] = int64(rng.IntN(400)) * 10; sorted {
			track, ticks[i] = i*tracks/rows, int64(i)*10
		}
		names[i] = strings.Repeat("é", track*track)
		labels = append(labels, oneOf(`null`, `""`, `"a"`, `"`+strings.Repeat("b", rng.IntN(60))+`"`))
		lists = append(lists, oneOf(`null`, `[]`, `[{"s":"abc"},null,{"s":null}]`))
	}
	columns := []any{"track", names, "time", fixed(millis, ticks...)}
	if rng.IntN(2) == 0 {
		columns[3] = series(rows, func(i int) float64 { return float64(ticks[i]) / 1000 })
	}
	for _, group := range []text{{"x", "y", "z"}, {"qw", "qx", "qy", "qz"}, {"force"}, {"vx", "vy"}} {
		for _, name := range group[:len(group)*min(1, rng.IntN(4))] {
			columns = append(columns, name, series(rows, func(int) float64 {
				if rng.Float64() < holes/float64(len(group)) {
					return null
				}
				return rng.NormFloat64()
			}))
		}
	}
	if rng.IntN(2) == 0 {
		nested := arrow.ListOf(arrow.StructOf(arrow.Field{Name: "s", Type: arrow.BinaryTypes.String, Nullable: true}))
		columns = append(columns, "label", arrowtest.FromJSON(t, arrow.BinaryTypes.LargeString, "["+strings.Join(labels, ",")+"]"),
			"list", arrowtest.FromJSON(t, nested, "["+strings.Join(lists, ",")+"]"))
	}
	at, _ := json.Marshal(series(1+rng.IntN(100), func(int) float64 { return rng.Float64()*5 - 0.5 }))
	spec := fmt.Sprintf(`{%s"position":%q,"rotation":%q,"duplicates":%q,"extrapolate":%q%s%s}`,
		oneOf(``, `"rate":0.7,`, `"rate":100,`, `"rate":170,`, `"at":`+string(at)+`,`),
		oneOf("step", "linear", "cubic-spline"), oneOf("slerp", "nlerp", "catmull-rom", "rotation-spline"),
		oneOf("first", "last", "mean"), oneOf("none", "hold", "linear"), oneOf(``, `,"fill_gaps":0.05`), oneOf(``, `,"max_step":0.03`))
	req := request(spec, inBatches(tableOf(columns...), 1+rng.Int64N(int64(rows))))
	req.PartBytes = 6000 + rng.IntN(3000)
	return req
}

const lawSeeds = 80

func TestRowsDoNotDependOnThePartSize(t *testing.T) {
	for seed := range seeds(lawSeeds) {
		req := randomJob(t, seed)
		small := runRequest(t, req) // which checks each part's size
		req.PartBytes = schemas.DefaultPartBytes
		large := runRequest(t, req)
		if !reflect.DeepEqual(small.cells(), large.cells()) || !reflect.DeepEqual(small.report, large.report) {
			t.Fatalf("seed %d: %d parts and %d give different results", seed, len(small.parts), len(large.parts))
		}
	}
}

func TestPartsAndReportDependOnTheJobAlone(t *testing.T) {
	shared := 0
	for seed := range seeds(lawSeeds) {
		req := randomJob(t, seed)
		want := runRequest(t, req)
		wantReport, _ := json.Marshal(want.report)
		p, err := Kind{}.Plan(t.Context(), req)
		must(t, err)
		shared += min(1, len(p.Shares())-1)
		checkReport := func() {
			if got, err := reportOf(t.Context(), p); !bytes.Equal(got, wantReport) {
				t.Errorf("seed %d: the report is %s (%v), want %s", seed, got, err, wantReport)
			}
		}
		// Any parts, none or twice, in any order and at once, with reports among them.
		rng := rand.New(rand.NewPCG(seed, 9))
		var writers sync.WaitGroup
		for range seed % 5 {
			order := rng.Perm(len(want.parts))[:rng.IntN(len(want.parts)+1)]
			writers.Go(func() {
				for _, part := range order {
					if got, _, err := writePart(t.Context(), p, part); !bytes.Equal(got, want.parts[part]) {
						t.Errorf("seed %d: part %d differs (%v)", seed, part, err)
					}
				}
			})
		}
		checkReport()
		writers.Wait()
		checkReport()
		if live := len(p.(*plan).fits.live); live > 0 {
			t.Errorf("seed %d: %d fitted tracks outlive the job", seed, live)
		}
	}
	if shared == 0 {
		t.Error("no job had several shares")
	}
}

func TestTheSmallestPartThatIsAcceptedIsKeptTo(t *testing.T) {
	for seed := range uint64(8) {
		req := randomJob(t, seed)
		req.PartBytes = 1 + sort.Search(req.PartBytes, func(n int) bool {
			req.PartBytes = 1 + n
			_, err := Kind{}.Plan(t.Context(), req)
			return err == nil
		})
		runRequest(t, req)
	}
}

// Parts that an older worker stored are joined with those of a newer one. If this
// test fails, the change would corrupt every job that is half done at an upgrade.
func TestTheCutIsPinned(t *testing.T) {
	cut := func(spec string, table schemas.Table, partBytes int) string {
		req := request(spec, table)
		req.PartBytes = partBytes
		p, err := Kind{}.Plan(t.Context(), req)
		must(t, err)
		var rows []int64
		for part := range min(p.Tables()[0].Parts, 4) {
			_, n, err := writePart(t.Context(), p, part)
			must(t, err)
			rows = append(rows, n)
		}
		return fmt.Sprint(rows, p.Shares())
	}
	labelled := tableOf("track", text{"a", "a", "long name", "long name"}, "time", nums{0, 1, 0, 30}, "x", nums{0, 1, 2, 3}, "label", text{"", "stance", "swing", ""})
	for _, c := range [][2]string{
		{cut(`{"rate":100000}`, captured(3, 200), schemas.DefaultPartBytes), "[6990 6990 6990 6990] [64 72]"},
		{cut(`{"rate":100}`, labelled, 4096), "[76 66 61 61] [51]"},
		{cut(`{"at":[0]}`, captured(100, 1000), schemas.DefaultPartBytes), "[66 34] [2]"},
	} {
		if c[0] != c[1] {
			t.Errorf("the first parts' rows and the shares are %s, want %s", c[0], c[1])
		}
	}
}

// The oracle looks up each sample's neighbours in the rows themselves.
func TestLinearChannelsMatchAPlainLookUp(t *testing.T) {
	for seed := range seeds(lawSeeds) {
		rng := rand.New(rand.NewPCG(seed, 3))
		now := 0.0
		times := series(1+rng.IntN(400), func(int) float64 { now += float64(1 + rng.IntN(4)); return now })
		x := apply(times, func(float64) float64 { return nums{rng.Float64(), rng.Float64(), null}[rng.IntN(3)] })
		fill, step := float64(rng.IntN(8)), float64(1+rng.IntN(5))
		req := request(fmt.Sprintf(`{"rate":2,"position":"linear","fill_gaps":%v,"max_step":%v}`, fill, step), tableOf("time", times, "v", x))
		req.PartBytes = 1400 + rng.IntN(2000)
		r := runRequest(t, req)
		r.has("v", apply(r.floats("time"), func(at float64) float64 {
			after, onKey := slices.BinarySearch(times, at)
			if onKey && !math.IsNaN(x[after]) {
				return x[after]
			}
			before := after - 1
			for ; before >= 0 && math.IsNaN(x[before]); before-- {
			}
			for ; after < len(x) && math.IsNaN(x[after]); after++ {
			}
			if before < 0 || after == len(x) {
				return null
			}
			span := times[after] - times[before]
			if span > fill && (after > before+1 || span > step) {
				return null
			}
			return x[before] + (x[after]-x[before])*(at-times[before])/span
		})...)
	}
}
