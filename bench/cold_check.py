"""A cold `check` of 1,000 rules, beside foma compiling 100 rules of the same kind."""

import json
import sys
import tempfile
from pathlib import Path

from timing import Run, measure, report, summarise

HERE = Path(__file__).parent
ROUNDS = 7


def main(rulelint: str, folder: Path) -> None:
    grammar, printed = HERE / "cascade-1000.rules", folder / "diagnostics.json"
    our_runs: list[Run] = []
    their_runs: list[Run] = []
    # Taking turns spreads the machine's changing load over both.
    for _ in range(ROUNDS):
        our_runs.append(measure([rulelint, "check", "--format", "json", grammar], printed))
        their_runs.append(measure(["foma", "-q", "-f", HERE / "cascade-100.foma"], folder / "foma.txt"))
    ours = summarise("rulelint check cascade-1000.rules", our_runs)
    theirs = summarise("foma -f cascade-100.foma", their_runs)

    rules = grammar.read_text(encoding="utf-8").count("->")
    diagnostics = json.loads(printed.read_bytes())["diagnostics"]
    unknown = len({it["line"] for it in diagnostics if it["code"] == "analysis-incomplete"})
    report(
        f"time: {ours.seconds / theirs.seconds:.2f} of foma's (goal: under 1)", ours.seconds < theirs.seconds
    )
    report(f"memory: {ours.megabytes:.0f} MB (goal: under 300)", ours.megabytes < 300)
    report(f"unknown: {unknown} of {rules} rules (goal: at most 1%)", 100 * unknown <= rules)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
