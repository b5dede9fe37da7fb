package convention_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/convention"
	"github.com/tweenmill/tweenmill/internal/formats/csv"
	"github.com/tweenmill/tweenmill/internal/formats/text/texttest"
	"github.com/tweenmill/tweenmill/schemas"
)

// spec reads settings such as "input_rotation=euler:ZYX input_angles=deg", without checking them.
func spec(settings string) (c schemas.Conventions) {
	fields := map[string]*string{
		"input_rotation": &c.InputRotation, "input_columns": &c.InputColumns, "input_angles": &c.InputAngles,
		"input_convention": &c.InputConvention, "input_unit": &c.InputUnit, "input_up": &c.InputUp,
		"output_rotation": &c.OutputRotation, "output_columns": &c.OutputColumns, "output_angles": &c.OutputAngles,
		"output_convention": &c.OutputConvention, "output_unit": &c.OutputUnit, "output_up": &c.OutputUp,
	}
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		*fields[name] = value
	}
	return c
}

// table reads CSV whose lines are parted by |.
func table(t testing.TB, lines string) schemas.Table {
	t.Helper()
	return texttest.MustRead(t, csv.CSV, strings.ReplaceAll(lines, "|", "\n")+"\n")
}

func withMetadata(in schemas.Table, key, value string) schemas.Table {
	metadata := arrow.NewMetadata([]string{key}, []string{value})
	schema := arrow.NewSchema(in.Schema.Fields(), &metadata)
	return schemas.Table{Schema: schema, Batches: []arrow.Record{array.NewRecord(schema, in.Batches[0].Columns(), -1)}}
}

// inRows cuts a table of one batch into batches of one row.
func inRows(in schemas.Table) schemas.Table {
	cut := schemas.Table{Schema: in.Schema}
	for row := range in.Rows() {
		cut.Batches = append(cut.Batches, in.Batches[0].NewSlice(row, row+1))
	}
	return cut
}

// try converts as a job does that samples at its keys. It takes the table for one track.
func try(t testing.TB, in schemas.Table, settings string) (_ schemas.Table, codes string, _ error) {
	inner, warnings, err := convention.ToInternal(t.Context(), in, spec(settings))
	if err != nil {
		return inner, "", err
	}
	output, more, err := convention.NewOutput(spec(settings), inner.Schema)
	for _, w := range slices.Concat(warnings, more) {
		codes = strings.TrimSpace(codes + " " + w.Code)
	}
	if output == nil {
		return inner, codes, err
	}
	result, carry := schemas.Table{Schema: output.Schema()}, convention.Carry{}
	for _, batch := range inner.Batches {
		if batch, carry, err = output.Convert(batch, []int{int(batch.NumRows())}, carry); err != nil {
			return result, codes, err
		}
		result.Batches = append(result.Batches, batch)
	}
	return result, codes, nil
}

func convert(t testing.TB, in schemas.Table, settings string) schemas.Table {
	t.Helper()
	result, _, err := try(t, in, settings)
	if err != nil {
		t.Fatalf("%s: %v", settings, err)
	}
	return result
}

func names(in schemas.Table) (all []string) {
	for _, f := range in.Schema.Fields() {
		all = append(all, f.Name)
	}
	return all
}

// same compares names, numbers and nulls. A quaternion's sign is free.
func same(t *testing.T, what string, got, want schemas.Table, tolerance float64) {
	t.Helper()
	if !slices.Equal(names(got), names(want)) || got.Rows() != want.Rows() {
		t.Fatalf("%s: got %d rows of %v, want %d of %v", what, got.Rows(), names(got), want.Rows(), names(want))
	}
	a, b, agreement := map[string][]float64{}, map[string][]float64{}, make([]float64, got.Rows())
	for i, name := range names(got) {
		if !column.IsNumeric(want.Schema.Field(i).Type) {
			continue
		}
		a[name], b[name] = column.Floats(got.Column(i)), column.Floats(want.Column(i))
		for row := range agreement {
			if name[0] == 'q' {
				agreement[row] += a[name][row] * b[name][row]
			}
		}
	}
	for name := range a {
		for row, v := range a[name] {
			if name[0] == 'q' && agreement[row] < 0 {
				v = -v
			}
			if w := b[name][row]; math.IsNaN(v) != math.IsNaN(w) || math.Abs(v-w) > tolerance*max(1, math.Abs(w)) {
				t.Fatalf("%s: %s in row %d is %v, want %v", what, name, row, v, w)
			}
		}
	}
}

func wantError(t *testing.T, err error, code schemas.Code, want string) {
	t.Helper()
	if e, ok := errors.AsType[*schemas.Error](err); !ok || e.Code != code || !strings.Contains(e.Error(), want) {
		t.Errorf("got %#v, want %s with %q", err, code, want)
	}
}
