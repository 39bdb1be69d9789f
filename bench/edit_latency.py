"""From an edit to one rule until all diagnostics are back, beside foma compiling the same cascade."""

import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from editor import Editor, Message
from timing import measure, report, summarise

HERE = Path(__file__).parent
EDITS = 200
FOMA_ROUNDS = 3
LETTERS = "abcdefghijklmnopqrstuvwxyz"


def edited(rule: str, rng: random.Random) -> str:
    """With another letter in its focus, or as its output."""
    part = re.search(rng.choice([r"^.", r"(?<=-> )\S+"]), rule)
    assert part
    return rule[: part.start()] + rng.choice(LETTERS.replace(part[0], "")) + rule[part.end() :]


def latencies(rulelint: str, name: str, folder: Path) -> list[float]:
    """In seconds. Each edit starts from the original, and is new to the server."""
    lines = (HERE / name).read_text(encoding="utf-8").splitlines()
    rules = [number for number, line in enumerate(lines) if "->" in line]
    editor, rng, uri = Editor(rulelint), random.Random(0), (folder / name).as_uri()
    editor.open(uri, "rulelint", "\n".join(lines))
    editor.diagnostics(0)

    def replace(number: int, text: str, version: int) -> list[Message]:
        editor.replace(uri, number, text, version)
        return editor.diagnostics(version)

    times = []
    for index, number in enumerate(rng.sample(rules, EDITS)):
        text, start = edited(lines[number], rng), time.perf_counter()
        shown = replace(number, text, 2 * index + 1)
        times.append(time.perf_counter() - start)
        if index % 20 == 0:
            (folder / name).write_text(
                "\n".join([*lines[:number], text, *lines[number + 1 :]]), encoding="utf-8"
            )
            cold = json.loads(subprocess.check_output([rulelint, "check", "--format", "json", folder / name]))
            if [it["code"] for it in shown] != [it["code"] for it in cold["diagnostics"]]:
                sys.exit("the diagnostics differ from a cold check's")
        replace(number, lines[number], 2 * index + 2)
    editor.server.kill()
    return times


def hovers(rulelint: str, name: str, folder: Path) -> list[float]:
    """Each is asked for right behind an edit, so while the analysis runs."""
    lines = (HERE / name).read_text(encoding="utf-8").splitlines()
    rules = [number for number, line in enumerate(lines) if "->" in line]
    editor, rng, uri, times = Editor(rulelint), random.Random(0), (folder / name).as_uri(), []
    editor.open(uri, "rulelint", "\n".join(lines))
    editor.diagnostics(0)
    for version, number in enumerate(rng.sample(rules, EDITS // 2)):
        start = time.perf_counter()
        editor.replace(uri, number, edited(lines[number], rng), 2 * version + 1)
        if not editor.ask("textDocument/hover", uri, position={"line": number, "character": 0}):
            sys.exit("a rule has no hover")
        times.append(time.perf_counter() - start)
        editor.replace(uri, number, lines[number], 2 * version + 2)
    editor.server.kill()
    return times


def memory(rulelint: str, folder: Path) -> None:
    lines = (HERE / "cascade-100.rules").read_text(encoding="utf-8").splitlines()
    rules = [number for number, line in enumerate(lines) if "->" in line]
    editor, rng, uri, sizes = Editor(rulelint), random.Random(0), (folder / "long.rules").as_uri(), []
    editor.open(uri, "rulelint", "\n".join(lines))
    for version in range(1, 10_001):
        number = rng.choice(rules)
        editor.replace(uri, number, edited(lines[number], rng), version)
        editor.diagnostics(version)
        if version % 2_000 == 0:
            sizes.append(round(editor.megabytes()))
    editor.server.kill()
    report(f"MB behind every 2,000 edits: {sizes} (goal: flat)", sizes[-1] <= 1.2 * sizes[0])


def summary(name: str, times: list[float]) -> float:
    slowest = statistics.quantiles(times, n=20)[-1]
    print(
        f"{name}: median {statistics.median(times) * 1e3:.1f} ms, 95% within {slowest * 1e3:.1f} ms",
        flush=True,
    )
    return slowest


def main(rulelint: str, folder: Path) -> None:
    slowest = {}
    for name in ["cascade-200.rules", "cascade-1000.rules"]:
        slowest[name] = summary(f"edits to {name}", latencies(rulelint, name, folder))
        hover = summary(f"hovers in {name}", hovers(rulelint, name, folder))
        report("a hover is no slower than an edit", hover <= slowest[name])
    growth = slowest["cascade-1000.rules"] / slowest["cascade-200.rules"]
    report(f"1,000 rules take {growth:.1f} times as long as 200 (goal: at most 5)", growth <= 5)
    runs = [
        measure(["foma", "-q", "-f", HERE / "cascade-200.foma"], folder / "foma.txt")
        for _ in range(FOMA_ROUNDS)
    ]
    ratio = summarise("foma -f cascade-200.foma", runs).seconds / slowest["cascade-200.rules"]
    report(f"{ratio:.0f} times faster than foma (goal: at least 200)", ratio >= 200)
    memory(rulelint, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
