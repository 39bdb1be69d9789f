"""The time and the peak memory of whole processes."""

import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


@dataclass
class Run:
    seconds: float
    megabytes: float
    finished: bool = True


def measure(command: Command, output: Path, most_seconds: int = 600, given: Path = Path(os.devnull)) -> Run:
    """A process that uses the processor for longer than `most_seconds` is stopped."""
    start = time.perf_counter()
    limited: Command = ["prlimit", f"--cpu={most_seconds}", *command]
    with (
        output.open("wb") as out,
        given.open("rb") as words,
        subprocess.Popen(limited, stdin=words, stdout=out) as process,
    ):
        _, status, usage = os.wait4(process.pid, 0)
    is_stopped = status == signal.SIGKILL and usage.ru_utime + usage.ru_stime > most_seconds - 1
    if status != 0 and not is_stopped:
        sys.exit(f"{' '.join(map(str, command))} failed")
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, not is_stopped)


def summarise(name: str, runs: list[Run]) -> Run:
    """Prints the median time and the highest peak."""
    summary = Run(
        statistics.median(run.seconds for run in runs),
        max(run.megabytes for run in runs),
        all(run.finished for run in runs),
    )
    remark = "" if summary.finished else "  stopped before it finished"
    print(f"{name:<38}{summary.seconds:7.2f} s{summary.megabytes:6.0f} MB{remark}", flush=True)
    return summary


def report(goal: str, is_met: bool) -> None:
    print(f"{'met   ' if is_met else 'MISSED'} {goal}", flush=True)
