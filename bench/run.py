"""Run tweenmill and its peers side by side, and print the ratios against their targets.

Each module in suites/ is a suite: its docstring's first line describes it, and its
run(bench) yields rows. Exit status: 0 all targets met, 1 one missed, 2 a suite could
not run or the two sides disagreed.
"""

import argparse
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

import suites
from harness import Bench, BenchError, Row, print_table


def main() -> int:
    known = {
        module.name: importlib.import_module(f"suites.{module.name}")
        for module in pkgutil.iter_modules(suites.__path__)
    }
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="suites:\n"
        + "\n".join(f"  {name:10} {str(suite.__doc__).splitlines()[0]}" for name, suite in known.items()),
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="default: all")
    parser.add_argument("--rounds", type=int, default=5, help="turns for each side; the best counts (default 5)")
    parser.add_argument("--scratch", type=Path, help="the folder for inputs and results, which take about 2 GB")
    args = parser.parse_args()
    if unknown := [name for name in args.suites if name not in known]:
        parser.error(f"no suite {unknown[0]}; choose from {', '.join(known)}")
    if args.rounds < 1:
        parser.error("--rounds must be 1 or more")

    rows: list[Row] = []
    broken = False
    with tempfile.TemporaryDirectory(prefix="tweenmill-bench-", dir=args.scratch) as scratch:
        bench = Bench(Path(scratch), args.rounds)
        for name in args.suites or known:
            print(f"running {name}", file=sys.stderr)
            try:
                rows.extend(known[name].run(bench))
            except BenchError as error:
                print(f"error: {name}: {error}", file=sys.stderr)
                broken = True
        if rows:
            print(f"{bench.describe()}\n")
            print_table(rows)
    return 2 if broken else int(not all(row.met for row in rows))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ModuleNotFoundError as missing:
        print(f"error: {missing}; run `pip install -r bench/requirements.txt`", file=sys.stderr)
        sys.exit(2)
