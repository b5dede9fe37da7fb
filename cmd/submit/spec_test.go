package main

import (
	"testing"

	"github.com/tweenmill/tweenmill/internal/formats/text/texttest"
)

func TestFlagsWinOverTheSpecFile(t *testing.T) {
	d := newDesk(t, folder{
		"a.csv": parabola, "at.txt": "2.5\n", "specs/at.txt": "1.5\n",
		"two.csv":         "track,time,x\na,0,0\na,1,2\nb,0,0\nb,1,2\n",
		"rate.json":       `{"rate": 2, "position": {"method": "linear"}}`,
		"list.json":       `{"kind": "resample", "at": [0.5], "rate": null}`,
		"windows.json":    "\ufeff{\r\n\"at\": [4], \"Extrapolate\": \"hold\", \"fill-gaps\": 1}\r\n",
		"specs/path.json": `{"at": "at.txt"}`,
		"tracks.json":     `{"rate": 2, "position": "cubic-spline", "tracks": {"b": {"position": "step"}}}`,
	})
	for line, want := range map[string][]float64{
		"a.csv --spec rate.json":                         {0, 0.5, 1, 2.5, 4, 6.5, 9},
		"a.csv --spec rate.json --rate 2/3":              {0, 2.5, 9},
		"a.csv --spec rate.json --position cubic_spline": {0, 0.25, 1, 2.25, 4, 6.25, 9},
		"a.csv --spec rate.json --at at.txt":             {6.5},
		"a.csv --spec list.json":                         {0.25},
		"a.csv --spec list.json --at at.txt":             {6.25},
		"a.csv --spec list.json --rate 1":                {0, 1, 4, 9},
		"a.csv --spec windows.json":                      {9},
		"a.csv --spec windows.json --extrapolate linear": {15},
		"a.csv --spec specs/path.json":                   {2.25},
		"a.csv --spec specs/path.json --rate 1":          {0, 1, 4, 9},
		"two.csv --spec tracks.json --position linear":   {0, 1, 2, 0, 0, 2},
	} {
		t.Run(line, func(t *testing.T) {
			d := &desk{T: t}
			d.near(d.column("x", line), want, 1e-12)
		})
	}
	d.stdin = `{"at": [0.5]}`
	d.near(d.column("x", "a.csv --spec -"), []float64{0.25}, 1e-12)
}

func TestBadSpecFiles(t *testing.T) {
	d := newDesk(t, folder{"a.csv": parabola})
	for content, words := range map[string]string{
		"{\n\"rate\": 2,\n}":               "line 3",
		`{"rat": 2}`:                       `did you mean "rate"?`,
		`{"rate": 0}`:                      "greater than 0",
		`{"rate": "2"}`:                    "expected a number",
		`{"fill_gaps": 1, "fill-gaps": 2}`: "twice",
		`{"kind": "toolpath"}`:             `"toolpath"`,
		`[1]`:                              "object",
	} {
		d.put("s.json", content)
		d.refuses(1, "a.csv --spec s.json -o out.csv", "s.json", words)
	}
	d.refuses(1, "a.csv --spec nowhere.json", "nowhere.json")
}

func TestFormsOfAt(t *testing.T) {
	d := newDesk(t, folder{"a.csv": parabola})
	check := func(line string) {
		t.Helper()
		d.ok(line + " -o out.csv")
		d.near(texttest.Floats(d.table("out.csv"), "time"), []float64{0.5, 1.5}, 0)
		d.near(texttest.Floats(d.table("out.csv"), "x"), []float64{0.25, 2.25}, 1e-12)
	}
	for name, content := range (folder{
		"lines.txt": "# frames\n0.5\n1.5\n", "unsorted.txt": "1.5\r\n0.5", "row.txt": "0.5, 1.5", "commas.txt": "0,5\n1,5\n",
		"table.csv":  "label,Time (ms)\na,500\nb,1500\n",
		"tracks.csv": "track,time,x\na,0.5,inf\na,1.5,0\nb,0.5,0\n",
		"poses.txt":  "0.5 0 0 0 0 0 0 1\n1.5 0 0 0 0 0 0 1\n",
	}) {
		d.put(name, content)
		check("a.csv --at " + name)
		d.stdin = content
		check("a.csv --at -")
	}
	d.ok("poses.txt -o poses.parquet")
	check("a.csv --at poses.parquet")

	for content, words := range map[string]string{"0.5\nsoon\n": "line 2", "time\n0.5\ninf\n": "at.txt, line 3", "# none\n": "list of times", "": "empty"} {
		d.put("at.txt", content)
		d.refuses(1, "a.csv --at at.txt", "at.txt", words)
	}
}
