"""`check`, `compile` and edits on public grammars, beside foma.

The second argument is a folder with a copy of each grammar of `foma-grammars.tsv` under its name.
"""

import csv
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from editor import Editor
from timing import Command, report

ROUNDS = 3
EDITS = 15
RULE = re.compile(r"^[^#!\n]*?->\s+(?!\[\.)")


def seconds(command: Command, folder: Path) -> float:
    def once() -> float:
        start = time.perf_counter()
        # `check` ends with 1 where it finds an error.
        if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode not in (0, 1):
            sys.exit(f"{command} failed in {folder}")
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(ROUNDS))


def scripts(entry: Path) -> list[Path]:
    names = re.findall(r"(?m)^\s*source\s+(\S+)", entry.read_text(encoding="utf-8"))
    return [entry, *(script for name in names for script in scripts(entry.parent / name))]


def edit(rulelint: str, entry: Path) -> float:
    """The median, in the file with most rules. An edit adds a letter to one rule's output."""
    texts = {it: it.read_text(encoding="utf-8").splitlines() for it in scripts(entry)}
    path = max(texts, key=lambda it: sum(bool(RULE.match(line)) for line in texts[it]))
    lines, uri, editor, times = texts[path], path.as_uri(), Editor(rulelint), []
    rules = [number for number, line in enumerate(lines) if RULE.match(line)]
    editor.open(uri, "foma", "\n".join(lines))
    editor.ask("textDocument/diagnostic", uri)
    for version, number in enumerate(random.Random(0).choices(rules, k=EDITS)):
        start = time.perf_counter()
        editor.replace(
            uri, number, RULE.sub(rf'\g<0>"{chr(ord("a") + version)}" ', lines[number]), 2 * version + 1
        )
        editor.ask("textDocument/diagnostic", uri)
        times.append(time.perf_counter() - start)
        editor.replace(uri, number, lines[number], 2 * version + 2)
        editor.ask("textDocument/diagnostic", uri)
    editor.server.kill()
    return statistics.median(times)


def main(rulelint: str, grammars: Path, scratch: Path) -> None:
    with (Path(__file__).parent / "foma-grammars.tsv").open(encoding="utf-8") as table:
        rows = [
            it
            for it in csv.DictReader(table, delimiter="\t")
            if it["name"] in sys.argv[3:] or not sys.argv[3:]
        ]
    print(f"{'ms':<18}{'foma':>8}{'check':>8}{'compile':>8}{'edit':>8}")
    ratios: list[list[float]] = []
    for row in rows:
        # foma writes the files that a script saves.
        folder, entry, net = (
            shutil.copytree(grammars / row["name"], scratch / row["name"]),
            row["entry"],
            row["net"],
        )
        last = ["-e", f"regex {net};"] if net else []
        theirs = seconds(["foma", "-q", "-e", f"source {entry}", *last, "-s"], folder)
        ours = [
            seconds([rulelint, "check", entry], folder),
            seconds([rulelint, "compile", entry, *(["--net", net] if net else []), "-o", "out"], folder),
            edit(rulelint, folder / entry),
        ]
        print(f"{row['name']:<18}" + "".join(f"{it * 1e3:8.1f}" for it in [theirs, *ours]), flush=True)
        ratios.append([theirs / it for it in ours])
    for name, goal, column in zip(
        ["check", "compile", "an edit"], [1, 3, 20], zip(*ratios, strict=True), strict=True
    ):
        mean, reached = statistics.geometric_mean(column), sum(it >= goal for it in column)
        speed = f"{mean:.1f} times as fast as foma in the geometric mean"
        report(f"{name}: {speed}, and {reached} of {len(column)} reach the goal of {goal}", mean >= goal)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]), Path(temporary))
