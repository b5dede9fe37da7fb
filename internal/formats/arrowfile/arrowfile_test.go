package arrowfile

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/testenv"
)

func TestEachFormatReadsBoth(t *testing.T) {
	const name = "motion.pandas.feather"
	schema, batches := arrowtest.Decode(t, name)
	for _, writer := range []format.Format{File, Stream} {
		data := arrowtest.Write(t, writer, schema, batches...)
		for _, reader := range []format.Format{File, Stream} {
			if reader.Detect(data) != (reader.Name == writer.Name) {
				t.Errorf("%s is wrong about a file of %s", reader.Name, writer.Name)
			}
			file, err := reader.Read(data, format.ReadOptions{})
			arrowtest.Must(t, err)
			arrowtest.Expect(t, name, file.Table.Schema, file.Table.Batches)
		}
	}
}

func TestRefusals(t *testing.T) {
	v1 := []byte("FEA1\x00\x00\x00\x00FEA1")
	if !File.Detect(v1) || File.Detect([]byte("FEA1,time\n")) || File.Detect([]byte("ARROW1,time\n")) {
		t.Error("Detect is wrong about Feather version 1 or about text")
	}
	_, err := File.Read(v1, format.ReadOptions{})
	arrowtest.WantError(t, err, "Feather version 1")
	_, err = Stream.Read(arrowtest.Read(t, "zeros.arrows"), format.ReadOptions{MaxBytes: 1000000})
	arrowtest.WantError(t, err, "limit of 1000000")
	runs := arrow.RunEndEncodedOf(arrow.PrimitiveTypes.Int32, arrow.BinaryTypes.String)
	_, err = File.NewWriter(io.Discard, arrow.NewSchema([]arrow.Field{{Name: "odd", Type: runs}}, nil), format.WriteOptions{})
	arrowtest.WantError(t, err, `column "odd"`)
}

const peers = `
import sys
import duckdb, pandas as pd, polars as pl, pyarrow as pa

def load(path: str) -> pa.Table:
    start = pa.ipc.open_stream if path.endswith(".arrows") else pa.ipc.open_file
    return start(path).read_all()

def load_polars(path: str) -> pl.DataFrame:
    return pl.read_ipc_stream(path) if path.endswith(".arrows") else pl.read_ipc(path)

for source, copy in zip(sys.argv[1::2], sys.argv[2::2]):
    want, got = load(source), load(copy)
    got.validate(full=True)
    assert got.schema.metadata == want.schema.metadata, copy
    if "rare." in source:  # Narrow decimals are widened, and extension types dropped.
        for name in ["decimal32", "decimal64", "uuid"]:
            assert got[name].cast(want[name].type).equals(want[name]), name
            got, want = got.drop_columns(name), want.drop_columns(name)
    assert got.schema == want.schema and got.to_pylist() == want.to_pylist(), copy
    if "common." in source or "motion." in source:
        assert load_polars(copy).equals(pl.DataFrame(got)), copy
        assert duckdb.sql("from got").to_arrow_table() == duckdb.sql("from want").to_arrow_table(), copy
    if "motion." in source and copy.endswith(".arrow"):
        pd.testing.assert_frame_equal(pd.read_feather(copy), want.to_pandas())
    print("ok")
`

func TestPeersReadWhatWeWrite(t *testing.T) {
	names := []string{
		"common.pyarrow.arrow", "rare.pyarrow.arrows", "lists.pyarrow.arrows", "grown.delta.arrows",
		"motion.plain.arrows", "motion.polars.arrow", "motion.pandas.feather", "duckdb.export.arrows",
	}
	paths := slices.Concat(arrowtest.Rewrite(t, File, names...), arrowtest.Rewrite(t, Stream, append(names, "replaced.delta.arrows")...))
	if got := strings.Count(testenv.Python(t, peers, paths...), "ok"); got != len(paths)/2 {
		t.Errorf("%d files compared, want %d", got, len(paths)/2)
	}
}
