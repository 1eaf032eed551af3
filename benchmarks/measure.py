"""Running one command, and printing tables of what it cost."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
WORK = ROOT / "build" / "bench"
PATIENCE = 130  # seconds, after which a peer's run counts as "over"


@dataclass(frozen=True)
class Cost:
    cpu: float  # seconds, of the whole process and its children
    wall: float
    megabytes: float
    output: str
    status: int

    def __str__(self) -> str:
        return f"over {self.wall:.0f}" if self.status < 0 else seconds(self.cpu)


def seconds(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def measure(
    command: Sequence[object], env: Mapping[str, str] | None = None, patience: float = 7200, may_fail: bool = False
) -> Cost:
    """One thread, an empty gfred cache, and WORK as the current folder."""
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile("w+") as log:
        threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        environment = os.environ | threads | {"GFRED_CACHE": cache, "PYTHONPATH": str(ROOT)} | dict(env or {})
        start = time.monotonic()
        process = subprocess.Popen(
            list(map(str, command)), cwd=WORK, env=environment, stdout=log, stderr=log, start_new_session=True
        )
        timer = threading.Timer(patience, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        wall, process.returncode = time.monotonic() - start, os.waitstatus_to_exitcode(status)
        log.seek(0)
        cost = Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss * 1024 / 1e6, log.read(), process.returncode)
    if cost.status and wall < patience and not may_fail:
        sys.exit(f"{' '.join(map(str, command))} ended with status {cost.status}:\n{cost.output[-2000:]}")
    return cost


def gfred(*arguments: object, repeats: int = 1, patience: float = 7200, may_fail: bool = False) -> Cost:
    """The median of some runs, by wall time."""
    command = [sys.executable, "-m", "gfred", *arguments]
    costs = [measure(command, patience=patience, may_fail=may_fail) for _ in range(repeats)]
    return sorted(costs, key=lambda cost: cost.wall)[repeats // 2]


def family_file(name: str) -> Path:
    return next(
        path for folder in (ROOT, ROOT / "benchmarks") if (path := folder / "families" / f"{name}.yaml").exists()
    )


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
