package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/testenv"
)

// The commands of a page run in turn, from the first that names an example, but for
// those that need a shell, a server or the reader's own files.
func TestTheManualsCommandsRun(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	arrowtest.Must(t, err)
	command, ran := regexp.MustCompile(`(?m)^(?:go run \./cmd/)?submit ([^#\n]*)`), 0
	for _, page := range append(pages, filepath.Join(testenv.Root(), "README.md"), examplePath("README.md")) {
		text, err := os.ReadFile(page)
		arrowtest.Must(t, err)
		d := newDesk(t, nil)
		for _, match := range command.FindAllStringSubmatch(string(text), -1) {
			args := strings.Fields(match[1])
			_, made := d.files()[args[0]]
			if !made && !strings.Contains(match[1], "examples/") || strings.ContainsAny(match[1], "|>") || strings.Contains(match[1], "--server") {
				continue
			}
			for i, arg := range args {
				if name, isExample := strings.CutPrefix(arg, "examples/"); isExample {
					args[i] = examplePath(name)
				}
			}
			ran++
			d.ok("", args...)
		}
	}
	if ran < 15 {
		t.Errorf("only %d commands were found", ran)
	}
}

func TestFlagsThatHoldLists(t *testing.T) {
	d := newDesk(t, folder{"line.csv": "time,x\n0,0\n1,1\n2,2\n", "spec.json": `{"rate": 5, "constant_speed": "position"}`})
	d.near(d.column("x", "line.csv --spec spec.json --retime 0=0,2=8/2 --frames 3"), []float64{0, 1, 2}, 1e-12)
	d.near(d.column("vx", "line.csv --retime 0=0,2=4 --rate 0.5 --derive jerk,velocity"), []float64{0.5, 0.5, 0.5}, 1e-12)
	d.near(d.column("x", "line.csv --frames 2 --start 250ms --end 1.5 --timeout 2m"), []float64{0.25, 1.5}, 1e-12)
	d.refuses(2, "line.csv --retime 0,1 --rate 1", "pairs of an old time and a new one")
	d.refuses(2, "line.csv --reduce 1,-1", "--reduce", "0 or more")
	d.refuses(2, "line.csv --frames 3 --at line.csv", "--frames and --at")
	d.contains(d.exits(1, "--fill-rigid hip,knee --fill-rigid auto", examplePath("markers.csv")).err, `["hip" "knee"]`)
}
