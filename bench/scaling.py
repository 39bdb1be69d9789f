"""Time against the number of rules, beside foma, HFST and Pynini. The second argument names the plot."""

import importlib
import json
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import cascades
from timing import Command, Run, measure, report, summarise

SIZES = [25, 50, 100, 200, 400, 1_000, 2_000, 10_000]
MOST_SECONDS = 90
# Beyond this, the one transducer of the cascade takes gigabytes.
MOST_COMPOSED = 400


def commands(rulelint: str, count: int, folder: Path) -> dict[str, Command]:
    native, script = folder / "g.rules", folder / "g.foma"
    native.write_text(cascades.native(count), encoding="utf-8")
    script.write_text(f"{cascades.script(count)}save stack {folder}/saved\n", encoding="utf-8")
    return {
        "rulelint check": [rulelint, "check", "--format", "json", native],
        "rulelint compile": [rulelint, "compile", native, "-o", folder / "ours.att"],
        "foma": ["foma", "-q", "-f", script],
        "HFST": ["hfst-xfst", "-q", "-F", script],
        "Pynini": [sys.executable, cascades.HERE / "pynini_peer.py", str(count), folder / "saved"],
    }


def outputs(name: str, folder: Path, words: list[str]) -> list[str]:
    """By the machine that was just written."""
    if name == "Pynini":
        pynini: Any = importlib.import_module("pynini")
        machine = pynini.Fst.read(str(folder / "saved"))
        return [(pynini.accep(it, token_type="utf8") @ machine).string("utf8") for it in words]
    if name == "rulelint compile":
        subprocess.check_output(
            ["foma", "-e", f"read att {folder}/ours.att", "-e", f"save stack {folder}/saved", "-s"]
        )
    lookup: Command = ["hfst-lookup", "-q"] if name == "HFST" else ["flookup", "-i"]
    printed = subprocess.check_output([*lookup, folder / "saved"], input="\n".join(words), encoding="utf-8")
    return [it.split("\n")[0].split("\t")[1] for it in printed.strip("\n").split("\n\n")]


def race(rulelint: str, folder: Path) -> dict[str, dict[int, Run]]:
    words = re.findall("(?m)^[a-z]+$", Path("/usr/share/dict/french").read_text(encoding="utf-8"))[::500]
    runs: dict[str, dict[int, Run]] = {}
    for count in SIZES:
        racers = commands(rulelint, count, folder)
        printed = subprocess.check_output([rulelint, "apply", folder / "g.rules", *words], encoding="utf-8")
        expected = [it.split("\t")[1] for it in printed.splitlines()]
        for name, command in racers.items():
            earlier, is_check = runs.setdefault(name, {}), name == "rulelint check"
            if not is_check and (
                count > MOST_COMPOSED or any(it.seconds > MOST_SECONDS / 4 for it in earlier.values())
            ):
                continue
            earlier[count] = run = summarise(
                f"{name}, {count} rules", [measure(command, folder / "out", MOST_SECONDS * (1 + is_check))]
            )
            if run.finished and is_check:
                found = json.loads((folder / "out").read_bytes())["diagnostics"]
                unknown = len({it["line"] for it in found if it["code"] == "analysis-incomplete"})
                report(f"unknown: {unknown} (goal: at most 1%)", 100 * unknown <= count)
            elif run.finished and outputs(name, folder, words) != expected:
                sys.exit(f"the outputs of {name} differ")
    return runs


def plot(runs: dict[str, dict[int, Run]]) -> str:
    """Both axes are logarithmic."""

    def x(count: float) -> float:
        return round(60 + 190 * math.log10(count / 20), 1)

    def y(seconds: float) -> float:
        return round(310 - 60 * math.log10(max(seconds, 0.002) / 0.002), 1)

    parts = ['<rect width="730" height="360" fill="white"/>', '<text x="300" y="352">rules</text>']
    for seconds in [0.01, 0.1, 1, 10, 100]:
        parts.append(f'<path d="M60 {y(seconds)}H585" stroke="#ddd"/>')
        parts.append(f'<text x="54" y="{y(seconds) + 4}" text-anchor="end">{seconds} s</text>')
    parts += [f'<text x="{x(it)}" y="330" text-anchor="middle">{it:,}</text>' for it in SIZES]
    colours = ["#0072b2", "#009e73", "#d55e00", "#cc79a7", "#555555"]
    for row, (colour, (name, own)) in enumerate(zip(colours, runs.items(), strict=True)):
        line = " ".join(f"{x(count)},{y(run.seconds)}" for count, run in own.items())
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        for count, run in own.items():
            fill = colour if run.finished else "white"
            parts.append(
                f'<circle cx="{x(count)}" cy="{y(run.seconds)}" r="4" fill="{fill}" stroke="{colour}"/>'
            )
        parts.append(f'<text x="605" y="{40 + 22 * row}" fill="{colour}">{name}</text>')
    parts.append('<text x="605" y="160">○ stopped</text>')
    style = 'width="730" height="360" font-family="sans-serif" font-size="13"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {style}>'
    return "\n".join([head, *parts, "</svg>\n"])


def main(rulelint: str, picture: Path, folder: Path) -> None:
    runs = race(rulelint, folder)
    picture.write_text(plot(runs), encoding="utf-8")
    best = min(runs[it][200].seconds for it in ["foma", "HFST", "Pynini"] if 200 in runs[it])
    ratio = best / runs["rulelint compile"][200].seconds
    report(f"composing 200 rules: {ratio:.1f} times as fast as the best peer (goal: 10)", ratio >= 10)
    small, large = (runs["rulelint check"][it] for it in [1_000, 10_000])
    growth = large.seconds / small.seconds
    bound = "" if large.finished else "over "
    report(
        f"10,000 rules: {bound}{growth:.0f} times 1,000 (goal: at most 15, in under 2 GB)",
        large.finished and growth <= 15 and large.megabytes < 2048,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2]), Path(scratch))
