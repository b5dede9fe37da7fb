"""Small jobs through a broker, against a worker that only echoes; and growth over 20,000 jobs."""

import json
import re
import socket
import subprocess
import tempfile
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness import MB, Bench, BenchError, Command, Row, environment, output

JOBS, CLIENTS = 2000, 16
SLOTS = 16  # the worker's default, given to both sides
WARM_UP, LONG_RUN = 2000, 20_000


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


@contextmanager
def service(command: Command, ready: str) -> Iterator[None]:
    """Run a process from the time that it prints a word until the block ends."""
    with subprocess.Popen(
        command, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            if process.stdout is None or not any(ready in line for line in process.stdout):
                raise BenchError(f"{command[0]} ended before it was ready")
            yield
        finally:
            process.kill()


@contextmanager
def broker(bench: Bench, sync: bool) -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir=bench.scratch) as folder:
        address, config = free_address(), Path(folder) / "nats.conf"
        interval = "always" if sync else '"2m"'
        config.write_text(f"listen: {address}\njetstream {{ store_dir: {json.dumps(folder)}, sync_interval: {interval} }}")
        with service([bench.go("internal/rig/natsd"), config], "Server is ready"):
            yield f"nats://{address}"


def worker(bench: Bench, url: str, *flags: str) -> Command:
    return [bench.go("cmd/worker"), "--server", url, "--slots", str(SLOTS), "--log-level", "warn", *flags]


def load(bench: Bench, url: str, jobs: int, clients: int) -> dict[str, float]:
    figures: dict[str, float] = json.loads(output([bench.go("bench/queue"), "load", url, str(jobs), str(clients)]))
    return figures


def serve(bench: Bench, ours: bool, sync: bool) -> dict[str, float]:
    with broker(bench, sync) as url:
        echo: Command = [bench.go("bench/queue"), "echo", url, str(SLOTS)]
        command = worker(bench, url) if ours else echo
        with service(command, "submit" if ours else "ready"):
            return load(bench, url, JOBS, CLIENTS)


def compare(bench: Bench, sync: bool) -> Row:
    rounds = bench.in_turns(lambda: serve(bench, True, sync), lambda: serve(bench, False, sync))
    ours, echo = (max(side, key=lambda figures: figures["rate"]) for side in rounds)

    def show(figures: dict[str, float]) -> str:
        return f"{figures['rate']:.0f}/s, median {1e3 * figures['median']:.1f} ms, p99 {1e3 * figures['p99']:.1f} ms"

    work = f"small jobs, {CLIENTS} at once, {'fsync always' if sync else 'no fsync'}"
    return Row(work, show(ours), f"echo {show(echo)}", ours["rate"] / echo["rate"], 0.6)


def growth(bench: Bench) -> Iterator[Row]:
    http = free_address()

    def gauges() -> tuple[float, float]:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{http}/metrics") as page:
            values = dict(re.findall(r"^(\w+) (\S+)$", page.read().decode(), re.MULTILINE))
        return float(values["process_resident_memory_bytes"]), float(values["go_goroutines"])

    with broker(bench, sync=False) as url, service(worker(bench, url, "--http", http), "submit"):
        load(bench, url, WARM_UP, CLIENTS)
        memory, goroutines = gauges()
        load(bench, url, LONG_RUN, CLIENTS)
        memory_after, goroutines_after = gauges()
    work = f"after {LONG_RUN:,} more jobs"
    yield Row(f"memory {work}", f"{memory_after / MB:.0f} MB", f"{memory / MB:.0f} MB", memory_after / memory, 1.1, True)
    yield Row(f"goroutines {work}", f"{goroutines_after:.0f}", f"{goroutines:.0f}", goroutines_after / goroutines, 1.1, True)


def run(bench: Bench) -> Iterator[Row]:
    yield compare(bench, sync=True)
    yield compare(bench, sync=False)
    yield from growth(bench)
