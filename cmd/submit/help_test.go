package main

import (
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/formats/text/texttest"
	"github.com/tweenmill/tweenmill/interp"
)

// The examples are parsed and never run, since some name a server.
func TestExamplesInHelpParse(t *testing.T) {
	d := newDesk(t, nil)
	nested, checked := regexp.MustCompile(`\$\((.*)\)`), 0
	for _, name := range append(slices.Collect(maps.Keys(subcommands)), "") {
		_, examples, _ := strings.Cut(d.ok("help "+name).out, "Examples:\n")
		for _, inner := range nested.FindAllStringSubmatch(examples, -1) {
			examples += inner[1] + "\n"
		}
		for line := range strings.Lines(nested.ReplaceAllString(examples, "job")) {
			args := strings.Fields(line)[1:]
			if checked++; subcommands[args[0]] != nil {
				d.ok("", append(args, "--help")...)
				continue
			}
			c := &command{stdout: io.Discard, console: &console{stderr: io.Discard}}
			o, err := c.parseOptions(args)
			arrowtest.Must(t, err)
			_, _, err = o.spec.resolve(t.Context(), c, 1)
			arrowtest.Must(t, err)
		}
	}
	if checked < 8 {
		t.Errorf("only %d examples were found", checked)
	}
	d.contains(d.ok("--help-all").out, "--max-rows", "--creds")
	d.contains(d.ok("--version").out, "tweenmill submit", "kernels")
	d.equal(d.ok("version"), d.ok("--version"))
}

func TestCommandsBesideTheExampleFilesRun(t *testing.T) {
	d := newDesk(t, nil)
	for line := range strings.Lines(texttest.Load(t, examplePath("README.md"))) {
		if rest, isCommand := strings.CutPrefix(line, "go run ./cmd/submit "); isCommand {
			args := strings.Fields(rest)
			for i, arg := range args {
				if name, isExample := strings.CutPrefix(arg, "examples/"); isExample {
					args[i] = examplePath(name)
				}
			}
			d.ok("", args...)
		}
	}
	for name, rows := range map[string]int64{"walk.parquet": 17 * 961, "smooth.bvh": 17 * 481, "filled.csv": 3 * 401, "frames.tum": 290} {
		d.equal(d.table(name).Rows(), rows)
	}
	d.equal(strings.Contains(d.files()["filled.csv"], ",,"), false)
}

func TestMethods(t *testing.T) {
	d := newDesk(t, nil)
	list, lines := d.ok("methods").out, strings.Split(d.ok("methods --json").out, "\n")
	d.equal(len(lines), len(interp.Methods())+1)
	for i, m := range interp.Methods() {
		d.contains(list, m.Name, m.Summary)
		d.equal(decodeJSON[struct{ Name string }](t, lines[i]).Name, m.Name)
	}
	d.contains(d.ok("methods cubic_spline").out, "--position cubic-spline (C2)", "start=not-a-knot|natural", "de Boor")
}

func TestInspect(t *testing.T) {
	d := newDesk(t, folder{
		"a.csv":   "track,time,x\nhip,10,0\nhip,10.5,\nhip,11,1\nhip,11,2\nhip,14,3\nknee,2,0\n",
		"bad.csv": infinite,
	})
	facts := decodeJSON[inspection](t, d.ok("inspect --json a.csv").out)
	d.equal(show(facts.Tracks), show([]trackFacts{
		{Track: "hip", Keys: 4, Start: 10, Duration: 4, Rate: 2, LongestStep: 3, Incomplete: 1, RepeatedTimes: 1},
		{Track: "knee", Keys: 1, Start: 2},
	}))
	p := d.exits(1, "inspect bad.csv a.csv")
	d.contains(p.err, `bad.csv, line 3, track "hip"`)
	d.contains(p.out, "a.csv: csv, 2 tracks, 6 rows")
	markers := strings.Join(strings.Fields(d.ok("inspect", examplePath("markers.csv")).out), " ")
	d.contains(markers, "length_unit: mm", "knee 241 0 4 60 0.01667 8 0")
}
