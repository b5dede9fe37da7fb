package parquet

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/testenv"
)

func TestWritesEveryType(t *testing.T) {
	for source, expected := range map[string]string{
		"common.pyarrow.arrow": "common", "polars.views.arrow": "polars", "rare.pyarrow.arrows": "rare-parquet",
		"motion.plain.arrows": "motion", "replaced.delta.arrows": "replaced",
	} {
		schema, batches := arrowtest.Decode(t, source)
		table := mustRead(t, arrowtest.Write(t, Format, schema, batches...))
		arrowtest.Expect(t, expected, table.Schema, table.Batches)
		if empty := mustRead(t, arrowtest.Write(t, Format, schema)); !empty.Schema.Equal(table.Schema) || empty.Rows() != 0 {
			t.Errorf("%s without rows: %v", source, empty.Schema)
		}
	}
}

func TestKeepsMetadata(t *testing.T) {
	metadata := arrow.MetadataFrom(map[string]string{"skeleton": `{"é": 1}`, "raw": "\xff\x00"})
	schema := arrow.NewSchema(arrowtest.Poses(0).Schema().Fields(), &metadata)
	if got := mustRead(t, arrowtest.Write(t, Format, schema)).Schema.Metadata(); !got.Equal(metadata) {
		t.Errorf("got %v", got)
	}
}

func TestStreamsInBoundedRowGroups(t *testing.T) {
	batch := arrowtest.Poses(40000) // Longer than a page, so that it does not compress.
	batches := slices.Repeat([]arrow.Record{batch}, 15)
	table := mustRead(t, arrowtest.Write(t, Format, batch.Schema(), batches...))
	if len(table.Batches) != 2 || table.Rows() != 600000 {
		t.Fatalf("%d row groups with %d rows", len(table.Batches), table.Rows())
	}
	if !slices.Equal(column.Floats(table.Column(8)), column.Floats(arrowtest.Column(batches, 8))) {
		t.Error("the values differ")
	}
	w, err := Format.NewWriter(io.Discard, batch.Schema(), format.WriteOptions{})
	must(t, err)
	write := func() {
		for _, b := range batches {
			must(t, w.Write(b))
		}
	}
	write()
	if used := arrowtest.Allocated(write); used > groupBytes/2 {
		t.Errorf("a later row group allocates %d bytes", used)
	}
}

func TestNamesWhatItCannotWrite(t *testing.T) {
	for _, typ := range []arrow.DataType{
		arrow.FixedWidthTypes.MonthDayNanoInterval, arrow.ListOf(arrow.StructOf()), &arrow.Decimal128Type{Precision: 5, Scale: -1},
	} {
		_, err := Format.NewWriter(io.Discard, arrow.NewSchema([]arrow.Field{{Name: "odd", Type: typ}}, nil), format.WriteOptions{})
		wantError(t, err, `column "odd"`, ".arrow")
	}
	for want, typ := range map[string]arrow.DataType{"overflows": arrow.FixedWidthTypes.Timestamp_s, "whole day": arrow.FixedWidthTypes.Date64} {
		batch := arrowtest.Batch(array.MakeFromData(column.NewData(typ, 1, 0, [][]byte{nil, arrow.GetBytes([]int64{1 << 62})}, nil)))
		w, err := Format.NewWriter(io.Discard, batch.Schema(), format.WriteOptions{})
		must(t, err)
		wantError(t, w.Write(batch), `column "odd"`, want)
		wantError(t, w.Close(), want)
	}
}

func TestReportsAFailedWrite(t *testing.T) {
	r, closed := io.Pipe()
	must(t, r.Close())
	batch := arrowtest.Poses(1)
	w, err := Format.NewWriter(closed, batch.Schema(), format.WriteOptions{})
	must(t, err)
	if err := errors.Join(w.Write(batch), w.Close()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

// Each peer must read from our file what it reads from pyarrow's file of the same table.
const peers = `
import sys
import duckdb, pandas as pd, polars as pl, pyarrow as pa, pyarrow.parquet as pq

PLAIN = {
    "category": pa.string(), "large_string": pa.string(), "string_view": pa.string(),
    "large_binary": pa.binary(), "binary_view": pa.binary(), "uuid": pa.binary(16),
    "large_list": pa.list_(pa.list_(pa.int8())), "numbers": pa.float64(),
    "decimal32": pa.decimal128(4, 2), "decimal64": pa.decimal128(18, 2),
    "strict_list": pa.list_(pa.int32()),
}
for source, ours in zip(sys.argv[1::2], sys.argv[2::2]):
    start = pa.ipc.open_stream if source.endswith(".arrows") else pa.ipc.open_file
    table, theirs = start(source).read_all(), ours + ".pyarrow.parquet"
    fields = [(f.name, PLAIN.get(f.name, f.type)) for f in table.schema]
    pq.write_table(table.cast(pa.schema(fields, table.schema.metadata)), theirs)
    got, want = pq.read_table(ours), pq.read_table(theirs)
    got.validate(full=True)
    for name in want.column_names:
        assert got[name].equals(want[name]), (ours, name, got[name], want[name])
    assert got.schema.metadata == want.schema.metadata, ours
    pd.testing.assert_frame_equal(pd.read_parquet(ours), pd.read_parquet(theirs))
    names = [n for n in want.column_names if n != "decimal256"]  # pyarrow's alone
    assert pl.read_parquet(ours, columns=names).equals(pl.read_parquet(theirs, columns=names)), ours
    a, b = (duckdb.read_parquet(p).select(*names).to_arrow_table() for p in (ours, theirs))
    assert a.equals(b), ours
    print("ok")
`

func TestPeersReadWhatWeWrite(t *testing.T) {
	paths := arrowtest.Rewrite(t, Format, "common.pyarrow.arrow", "rare.pyarrow.arrows", "motion.plain.arrows")
	if got := strings.Count(testenv.Python(t, peers, paths...), "ok"); got != len(paths)/2 {
		t.Errorf("%d files compared, want %d", got, len(paths)/2)
	}
}

func BenchmarkWrite(b *testing.B) {
	batch := arrowtest.Poses(40000)
	w, err := Format.NewWriter(io.Discard, batch.Schema(), format.WriteOptions{})
	must(b, err)
	b.SetBytes(40000 * 72)
	for b.Loop() {
		must(b, w.Write(batch))
	}
}
