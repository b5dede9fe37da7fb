"""Write the Arrow and Parquet fixtures with the real producers.

A fixture is named TABLE.VARIANT.EXTENSION. TABLE.json, beside this script, holds
the table's values as pyarrow reads them, in the notation of package arrowtest.
"""

import datetime as dt
import json
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

ARROW = Path(__file__).resolve().parent
PARQUET = ARROW.parents[1] / "formats" / "parquet" / "testdata"
LONG = "left índex finger, distal"
expected: dict[str, dict[str, list[str]]] = {}


def show(scalar: pa.Scalar) -> str:
    """Return a value as text that does not depend on how it is laid out."""
    kind, is_ = scalar.type, pa.types
    if not scalar.is_valid:
        return "null"
    if isinstance(kind, pa.BaseExtensionType) or is_.is_dictionary(kind):
        return show(scalar.value)
    if is_.is_struct(kind):
        return "{" + " ".join(show(scalar[i]) for i in range(kind.num_fields)) + "}"
    if is_.is_nested(kind):
        return "[" + " ".join(show(v) for v in scalar.values) + "]"
    if is_.is_interval(kind):
        return "{" + " ".join(str(v) for v in scalar.as_py()) + "}"
    if is_.is_temporal(kind):
        return str(scalar.value)
    value = scalar.as_py()
    if is_.is_decimal(kind):
        return str(int(f"{value:f}".replace(".", "")))
    if is_.is_floating(kind):
        return f"{float(value):.17g}"
    if isinstance(value, bytes):
        return "0x" + value.hex()
    return f"'{value}'" if isinstance(value, str) else str(value).lower()


def record(path: Path) -> None:
    """Note a fixture's values, which must be those of its table's other variants."""
    if path.suffix == ".parquet":
        table = pq.read_table(path)
    elif path.suffix == ".arrows":
        table = pa.ipc.open_stream(path).read_all()
    else:
        table = pa.ipc.open_file(path).read_all()
    values = {name: [show(v) for v in table[name]] for name in table.column_names}
    assert expected.setdefault(path.name.split(".")[0], values) == values, path


def write_ipc(name: str, tables: Sequence[pa.Table], **options: Any) -> Path:
    path = ARROW / name
    start = pa.ipc.new_stream if path.suffix == ".arrows" else pa.ipc.new_file
    with start(path, tables[0].schema, options=pa.ipc.IpcWriteOptions(**options)) as w:
        for table in tables:
            w.write_table(table)
    return path


def write_parquet(name: str, table: pa.Table, **options: Any) -> Path:
    pq.write_table(table, PARQUET / name, **options)
    return PARQUET / name


def motion() -> pa.Table:
    """Return a table long enough for many pages, with nulls alone and in runs."""
    i = np.arange(300)
    names = [None if k == 7 else ["hip", LONG, ""][k // 100] for k in i]
    return pa.table(
        {
            "track": names,
            "time": pa.array(i * 8_333_333 + i % 3, pa.duration("ns")),
            "x": pa.array(i % 50 / 7, mask=(i % 11 == 3) | ((i > 200) & (i < 240))),
            "y": pa.array(i / 8, pa.float32()),
            "frame": pa.array((i * 2_654_435_761).astype(np.int32)),
            "wide": pa.array(i.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)),
            "label": [f"step {k // 3:03}" for k in i],
            "contact": pa.array(i % 40 < 25, mask=i % 17 == 0),
        },
        metadata={"units": "mm"},
    )


def common_types() -> pa.Table:
    """Return the types that Parquet and all four peers have."""
    columns: dict[str, Any] = {}
    for name in ["int8", "int16", "int32", "int64"]:
        for kind in (name, "u" + name):
            limits = np.iinfo(kind)
            columns[kind] = pa.array([limits.min, None, limits.max, 1], kind)
    ticks = [-1, None, 1_700_000_000_123, 0]
    for unit in ["ms", "us", "ns"]:
        columns["naive_" + unit] = pa.array(ticks, pa.timestamp(unit))
        columns["zoned_" + unit] = pa.array(ticks, pa.timestamp(unit, "Europe/Oslo"))
        columns["duration_" + unit] = pa.array(ticks, pa.duration(unit))
    words = [LONG, None, "", "twelve bytes"]
    point = pa.struct([("a", pa.list_(pa.string())), ("b", pa.int16())])
    cents = [Decimal("-0.01"), None, Decimal("999.99"), Decimal(0)]
    return pa.table(
        columns
        | {
            "bool": [True, None, False, True],
            "float32": pa.array([0.1, None, -0.0, 1e-45], pa.float32()),
            "float64": [0.1, None, 1.7976931348623157e308, 5e-324],
            "decimal": pa.array(cents, pa.decimal128(5, 2)),
            "big_decimal": pa.array([-(10**30), None, 7, 0], pa.decimal128(38, 4)),
            "date": [dt.date(1969, 12, 31), None, dt.date(2024, 2, 29), dt.date.max],
            "clock": pa.array([1, None, 86_399_999_999, 0], pa.time64("us")),
            "string": words,
            "large_string": pa.array(words, pa.large_string()),
            "string_view": pa.array(words, pa.string_view()),
            "category": pa.array(words, pa.dictionary(pa.int8(), pa.string())),
            "binary": [b"\xff\x00", None, b"", b"0123456789abcdef"],
            "list": [[1.5, None], None, [], [3.0]],
            "large_list": pa.array(
                [[[1], [], None], None, [], [[None, 2]]],
                pa.large_list(pa.list_(pa.int8())),
            ),
            "fixed_list": pa.array(
                [[1, 2], [3, None], [5, 6], [7, 8]], pa.list_(pa.float32(), 2)
            ),
            "struct": pa.array(
                [{"a": ["x", None], "b": 1}, None, {"a": None}, {"a": [], "b": -2}],
                point,
            ),
            "structs": pa.array(
                [[{"a": ["p", "q"]}, None], [], None, [{"b": 3}]], pa.list_(point)
            ),
            "map": pa.array(
                [[("k", 1), ("l", None)], None, [], [("m", 3)]],
                pa.map_(pa.string(), pa.int32()),
            ),
        },
        metadata={"units": "mm"},
    )


def rare_types() -> pa.Table:
    """Return further types that pyarrow can store in Parquet."""
    uuids = pa.array([b"0123456789abcdef", None, bytes(16)], pa.binary(16))
    strict = pa.list_(pa.field("item", pa.int32(), nullable=False))
    table = pa.table(
        {
            "null": pa.nulls(3),
            "float16": pa.array(np.array([6e-8, -65504, 0.1], np.float16)),
            "decimal32": pa.array([-5, None, 99], pa.decimal32(4, 2)),
            "decimal64": pa.array([-(10**15), None, 1], pa.decimal64(18, 2)),
            "decimal256": pa.array([-(10**60), None, 1], pa.decimal256(70, 3)),
            "seconds": pa.array([-1, None, 1_700_000_000], pa.timestamp("s", "UTC")),
            "duration": pa.array([-1, None, 5], pa.duration("s")),
            "time32": pa.array([1, None, 86_399], pa.time32("s")),
            "date64": pa.array([-86_400_000, None, 0], pa.date64()),
            "uuid": pa.ExtensionArray.from_storage(pa.uuid(), uuids),
            "large_binary": pa.array([b"\x80", None, b""], pa.large_binary()),
            "binary_view": pa.array([b"\x80" * 13, None, b""], pa.binary_view()),
            "numbers": pa.array([2.5, None, 2.5]).dictionary_encode(),
            "strict_list": pa.array([[1, 2], [], None], strict),
            "holed_list": pa.array([None, [1, 2], None], pa.list_(pa.int8(), 2)),
            "durations": pa.array([[1], None, []], pa.list_(pa.duration("us"))),
        }
    )
    xyz = pa.array([[1, 2, 3], [4, 5, 6], [7, 8, 9]], pa.list_(pa.float64(), 3))
    return table.append_column(pa.field("required", xyz.type, nullable=False), xyz)


def write_motion() -> None:
    table = motion()
    pieces = [table.slice(k, 101) for k in range(0, 300, 101)]
    record(write_ipc("motion.plain.arrows", pieces))
    record(write_ipc("motion.zstd.arrows", pieces, compression="zstd"))
    frame = table.to_pandas()
    frame["track"] = frame["track"].astype("category")
    polar = pl.DataFrame(table).with_columns(pl.col("track").cast(pl.Categorical))
    writers: dict[Path, Any] = {
        ARROW / "motion.pandas.feather": frame.to_feather,
        ARROW / "motion.polars.arrow": lambda p: polar.write_ipc(p, compression="lz4"),
        ARROW / "motion.polars.arrows": polar.write_ipc_stream,
        PARQUET / "motion.pandas.parquet": frame.to_parquet,
        PARQUET / "motion.polars.parquet": polar.write_parquet,
        PARQUET / "motion.polars-pages.parquet": lambda p: polar.write_parquet(
            p, compression="lz4", row_group_size=128, data_page_size=200
        ),
    }
    for path, write in writers.items():
        write(path)
        record(path)
    pages = {"data_page_size": 1, "write_batch_size": 40, "write_statistics": False}
    encodings = {
        "track": "DELTA_LENGTH_BYTE_ARRAY",
        "label": "DELTA_BYTE_ARRAY",
        "contact": "RLE",
        **dict.fromkeys(["x", "y"], "BYTE_STREAM_SPLIT"),
        **dict.fromkeys(["time", "frame", "wide"], "DELTA_BINARY_PACKED"),
    }
    v2 = {"data_page_version": "2.0"}
    variants: dict[str, dict[str, Any]] = {
        "snappy": {},
        "gzip-groups": {"compression": "gzip", "row_group_size": 70},
        "brotli": {"compression": "brotli", "write_page_checksum": True},
        "lz4-pages": {"compression": "lz4", **pages},
        "zstd-v2": {"compression": "zstd", **v2, **pages},
        "overflow": {"compression": "none", "dictionary_pagesize_limit": 400, **pages},
        "encodings": {
            "compression": "none",
            "use_dictionary": False,
            "column_encoding": encodings,
            **v2,
        },
    }
    for name, options in variants.items():
        record(write_parquet(f"motion.{name}.parquet", table, **options))


def write_types() -> None:
    common, rare = common_types(), rare_types()
    record(write_ipc("common.pyarrow.arrow", [common]))
    record(write_parquet("common.pyarrow.parquet", common, write_statistics=False))
    polar = pl.DataFrame(common)
    polar.write_ipc(ARROW / "polars.views.arrow")
    polar.write_ipc(ARROW / "polars.old.arrow", compat_level=pl.CompatLevel.oldest())
    polar.write_parquet(PARQUET / "polars.default.parquet")
    for path in [*ARROW.glob("polars.*.arrow"), PARQUET / "polars.default.parquet"]:
        record(path)
    record(write_ipc("rare.pyarrow.arrows", [rare]))
    record(write_parquet("rare-parquet.bytes.parquet", rare))
    record(
        write_parquet("rare-parquet.ints.parquet", rare, store_decimal_as_integer=True)
    )
    stamps = common.select(["naive_ns"])
    record(
        write_parquet("int96.x.parquet", stamps, use_deprecated_int96_timestamps=True)
    )
    overlapping = ([1, 0, 0], [2, 3, 0], ["a", None, LONG])
    lists = {
        "view": pa.ListViewArray.from_arrays(*overlapping),
        "large_view": pa.LargeListViewArray.from_arrays(*overlapping),
        "empty_struct": pa.array([{}, None, {}], pa.struct([])),
        "interval": pa.array(
            [(1, -2, 3), None, (0, 0, 0)], pa.month_day_nano_interval()
        ),
    }
    record(write_ipc("lists.pyarrow.arrows", [pa.table(lists)]))
    record(write_parquet("empty.pyarrow.parquet", motion().slice(0, 0)))


def write_duckdb() -> None:
    rows = duckdb.sql(
        """select ['hip', 'knee'][i // 100 + 1]::enum('hip', 'knee') as track,
           timestamptz '2024-01-01 00:00:00+00' + to_milliseconds(i) as time,
           case when i % 9 > 0 then i / 7 end as x, (i / 8)::float as y,
           (i / 4 - 9)::decimal(9, 2) as z, (i * i * 99991)::int64 as n,
           (-i * 77)::int32 as m, 'step ' || i as label, [i, null] as list
           from range(200) t(i)"""
    )
    record(write_ipc("duckdb.export.arrows", [rows.to_arrow_table()]))
    for name, options in {"v1": "", "v2": ", parquet_version v2"}.items():
        path = PARQUET / f"duckdb.{name}.parquet"
        duckdb.sql(f"copy rows to '{path}' (format parquet {options})")
        record(path)
    interval = "select interval '14 months 3 days 1.5 seconds' as span"
    duckdb.sql(f"copy ({interval}) to '{PARQUET / 'interval.parquet'}'")


def write_dictionaries() -> None:
    def step(indices: list[int | None], words: list[str]) -> pa.Table:
        kinds = [pa.string(), pa.large_string(), pa.string_view()]
        codes = pa.array(indices, pa.uint8())
        return pa.table(
            {
                str(kind): pa.DictionaryArray.from_arrays(codes, pa.array(words, kind))
                for kind in kinds
            }
        )

    steps = [step([0, None], ["a"]), step([1, 0], ["a", LONG])]
    steps.append(step([2, 1], ["a", LONG, "c"]))
    record(write_ipc("grown.delta.arrows", steps, emit_dictionary_deltas=True))
    record(write_ipc("grown.delta.arrow", steps, emit_dictionary_deltas=True))
    steps += [step([1, 0], ["z", "y"]), step([2, 0], ["z", "y", LONG])]
    record(write_ipc("replaced.delta.arrows", steps, emit_dictionary_deltas=True))


def write_special_cases() -> None:
    sawtooth = pa.table({"x": np.arange(50_000) % 100})
    write_ipc("sawtooth-pyarrow.arrow", [sawtooth], compression="lz4")
    pl.DataFrame(sawtooth).write_ipc(ARROW / "sawtooth-polars.arrow", compression="lz4")
    union = pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([1])])
    runs = pa.RunEndEncodedArray.from_arrays([2], ["a"])
    write_ipc("union.arrows", [pa.table({"odd": union})])
    write_ipc("runs.arrows", [pa.table({"odd": runs})])
    zeros = pa.table({"x": np.zeros(2_000_000)})
    write_ipc("zeros.arrows", [zeros], compression="zstd")
    write_parquet("zeros.parquet", zeros)


def main() -> None:
    write_motion()
    write_types()
    write_duckdb()
    write_dictionaries()
    write_special_cases()
    for name, columns in expected.items():
        lines = (
            f'"{k}": {json.dumps(v, ensure_ascii=False)}' for k, v in columns.items()
        )
        (ARROW / f"{name}.json").write_text("{" + ",\n".join(lines) + "}\n", "utf-8")


if __name__ == "__main__":
    main()
