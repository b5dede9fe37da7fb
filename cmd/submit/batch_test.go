package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/formats"
	"github.com/tweenmill/tweenmill/pipeline"
)

// told is what scripts read from --json and --report.
type told struct {
	Input, Job, State, Summary, Kind string
	Outputs                          []string
	Rows                             int
	Tracks                           []struct{ Track, Position string }
	Warnings                         []note
	Error                            note
}

type note struct {
	Code, Track string
	Line        int
}

const (
	repeated = "track,time,x\nhip,0,0\nhip,1,1\nhip,1,2\n"
	infinite = "track,time,x\nhip,0,0\nhip,1,inf\n"
)

func TestReportAndJSON(t *testing.T) {
	d := newDesk(t, folder{"a.csv": repeated, "bad.csv": infinite})
	p := d.ok("a.csv --rate 2 --position linear --id mine -o out/ --report out/r.json --json -q")
	d.contains(p.err, `warning: a.csv, line 4, track "hip"`)
	d.equal(strings.Count(p.err, "\n"), 1)
	line, report := decodeJSON[told](t, p.out), decodeJSON[told](t, d.files()["out/r.json"])
	want := told{
		Input: "a.csv", Job: "mine", State: "done", Summary: line.Summary, Outputs: []string{filepath.Join("out", "a.csv")},
		Rows: 3, Warnings: []note{{"repeated_times", "hip", 4}},
	}
	d.contains(line.Summary, "3 samples")
	d.equal(show(line), show(want))
	want.Kind, want.Tracks = "resample", append(want.Tracks, struct{ Track, Position string }{"hip", "linear"})
	d.equal(show(report), show(want))

	d.equal(len(decodeJSON[told](t, d.ok("a.csv --json").out).Outputs), 0)
	failed := decodeJSON[told](t, d.exits(1, "bad.csv --json").out)
	d.equal(failed.State, "failed")
	d.equal(failed.Error, note{"bad_input", "hip", 3})
	d.equal(decodeJSON[told](t, d.exits(1, "nowhere.csv --json").out).Error, note{Code: "client"})
	d.wantFiles("a.csv", "bad.csv", "out/a.csv", "out/r.json")
}

func TestOneBadFileDoesNotStopABatch(t *testing.T) {
	d := newDesk(t, folder{
		"in/a.csv": infinite, "in/b.csv": parabola, "in/c.csv": "", "in/day 2/b.csv": parabola, "in/e.bvh": oneJoint,
		"in/notes.md": "", "in/.hidden.csv": "", "in/.git/x.csv": "",
	})
	var inputs []string
	for name := range d.files() {
		inputs = append(inputs, name)
	}
	for range 2 { // the second time, the results are inside the folder that is read
		p := d.exits(1, "in --rate 2 -o in/out --report r.json --json")
		d.contains(p.err, "3 of 5 jobs done, 17 rows", "a.csv, line 3", "c.csv: the file is empty", "left out 1 file", "notes.md")
		d.equal(strings.Count(p.out, "\n"), 5)
		d.wantFiles(slices.Concat(inputs, []string{"r.json", "in/out/b.csv", "in/out/day 2/b.csv", "in/out/e.bvh"})...)
	}
	var states []string
	for _, job := range decodeJSON[[]told](t, d.files()["r.json"]) {
		states = append(states, filepath.Base(job.Input)+" "+job.State)
	}
	d.equal(strings.Join(states, ", "), "a.csv failed, b.csv done, c.csv failed, b.csv done, e.bvh done")
	d.equal(d.files()["in/out/b.csv"], d.ok("in/b.csv --rate 2").out)
	d.contains(d.exits(1, "in/a.csv in/c.csv --json").err, "0 of 2 jobs done")
}

// Run to its end, the job would put 4 GB of parts in memory while the batch goes on.
func TestAPrivateJobEndsWhenItsResultCannotBeWritten(t *testing.T) {
	d := newDesk(t, folder{"a.csv": "time,x\n0,0\n2500000,1\n"})
	c := &command{stdout: io.Discard, console: &console{stderr: io.Discard}}
	o, err := c.parseOptions([]string{"a.csv"})
	arrowtest.Must(t, err)
	client, err := pipeline.StartPrivate(t.Context(), o.private)
	arrowtest.Must(t, err)
	defer client.Close()
	s := &submission{
		command: c, options: o, fields: spec{"rate": []byte("100")}, reading: make(chan struct{}, 1),
		client: func() (*pipeline.Client, error) { return client, nil },
	}
	r := &outcome{item: &item{input: "a.csv", output: "a.tum", format: formats.ByExtension("a.tum")}, advance: c.meter()}
	arrowtest.WantError(t, s.runJob(t.Context(), r), "writing a.tum")
	status, err := client.Status(t.Context(), r.Job)
	arrowtest.Must(t, err)
	d.equal(status.State, pipeline.Cancelled)
	d.wantFiles("a.csv")
}

func TestNamesInABatchDoNotCollide(t *testing.T) {
	d := newDesk(t, folder{"x/a.csv": parabola, "x/a.bvh": oneJoint, "x/b.csv": parabola, "y/a.csv": parabola, "none/a.md": ""})
	d.refuses(2, "x/a.csv y/a.csv -o out", "would both be written")
	d.refuses(2, "x y -o out", "would both be written")
	d.refuses(1, "none -o out", "none holds no file")
	d.ok("x --output-format parquet --id night -o out")
	d.wantFiles("x/a.csv", "x/a.bvh", "x/b.csv", "y/a.csv", "none/a.md", "out/a.csv.parquet", "out/a.bvh.parquet", "out/b.parquet")
}
