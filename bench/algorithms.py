"""Four algorithms on large machines, beside OpenFst's tools and rustfst."""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Command, Run, measure, report, summarise

ROUNDS = 3
MOST_SECONDS = 120
TASKS = [
    ("compose", ["left", "right"]),
    ("compose", ["large", "small"]),
    ("determinize", ["branching"]),
    ("minimize", ["doubled"]),
    ("shortestpath", ["large"]),
    # The share of reading and writing in the others.
    ("convert", ["large"]),
]


def facts(rulelint: str, machine: Path) -> tuple[int, int, float]:
    """Its states, its transitions, and the weight of its best path."""
    info = subprocess.check_output([rulelint, "fst", "info", machine], text=True)
    counts = dict(line.rsplit(None, 1) for line in info.splitlines())
    total = subprocess.check_output([rulelint, "fst", "shortestdistance", "--total", machine])
    return int(counts["states"]), int(counts["transitions"]), float(total)


def compare(rulelint: str, rustfst: str, operation: str, files: list[Path], folder: Path) -> None:
    commands: dict[str, Command] = {
        "rulelint": [rulelint, "fst", operation, *files],
        "OpenFst": [f"fst{operation}", *files],
        "rustfst": [rustfst, operation, *files],
    }
    runs: dict[str, list[Run]] = {tool: [] for tool in commands}
    for _ in range(ROUNDS):
        for tool, command in commands.items():
            if all(run.finished and run.seconds < MOST_SECONDS / 4 for run in runs[tool]):
                runs[tool].append(measure(command, folder / tool, MOST_SECONDS))
    print(f"\n{operation} {' '.join(file.stem for file in files)}")
    summaries = {tool: summarise(tool, runs[tool]) for tool in commands}
    results = {tool: facts(rulelint, folder / tool) for tool in commands if summaries[tool].finished}
    print(f"states, transitions, best weight: {results}")
    if len({weight for _, _, weight in results.values()}) > 1:
        sys.exit("the results differ")
    ours, openfst = summaries.pop("rulelint"), summaries["OpenFst"]
    if operation != "convert":
        for tool, theirs in summaries.items():
            ratio = ours.seconds / theirs.seconds
            report(
                f"time: {'' if theirs.finished else 'under '}{ratio:.2f} of {tool}'s (goal: at most 1)",
                ratio <= 1,
            )
        ratio = ours.megabytes / openfst.megabytes
        report(f"memory: {ratio:.2f} of OpenFst's (goal: at most 1)", ratio <= 1)


def main(rulelint: str, rustfst: str, folder: Path) -> None:
    # In a process of its own, because a child's peak memory starts at its parent's.
    subprocess.check_call([sys.executable, Path(__file__).with_name("large_machines.py"), folder])
    for operation, names in TASKS:
        compare(rulelint, rustfst, operation, [folder / f"{name}.fst" for name in names], folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], Path(scratch))
