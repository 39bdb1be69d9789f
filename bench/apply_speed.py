"""`apply` on long lists of words, beside flookup, Epitran and ICU. The outputs must agree."""

import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from timing import Command, Run, measure, report, summarise

HERE = Path(__file__).parent
CLDR = Path("/usr/share/unicode/cldr/common/transforms")
ROUNDS = 3
EPITRAN = """
import sys, epitran
french = epitran.Epitran("fra-Latn")
for word in sys.stdin.read().split():
    print(word, french.transliterate(word), sep="\\t")
"""


def word_list(name: str, pattern: str, count: int, path: Path) -> Path:
    """The dictionary is repeated until it has `count` words."""
    words = re.findall(f"(?m)^{pattern}$", Path(f"/usr/share/dict/{name}").read_text(encoding="utf-8"))
    with path.open("w", encoding="utf-8") as out:
        out.writelines(f"{words[it % len(words)]}\n" for it in range(count))
    return path


def race(commands: dict[str, tuple[Command, Path]], folder: Path) -> list[float]:
    """Words a second of whole processes. A shorter list must be the beginning of a longer one."""
    runs: dict[str, list[Run]] = {name: [] for name in commands}
    for _ in range(ROUNDS):
        for index, (name, (command, words)) in enumerate(commands.items()):
            runs[name].append(measure(command, folder / f"{index}.out", given=words))
    speeds = []
    for index, (name, (_, words)) in enumerate(commands.items()):
        # A child's peak memory starts at this process's, so no file is read whole.
        with (
            words.open("rb") as given,
            (folder / "0.out").open("rb") as ours,
            (folder / f"{index}.out").open("rb") as own,
        ):
            count = sum(1 for _ in given)
            if sum(one == other for one, other in zip(ours, own, strict=False)) != count:
                sys.exit(f"the outputs of {name} differ")
        speeds.append(count / summarise(name, runs[name]).seconds)
    return speeds


def compare(ours: float, theirs: float, peer: str, goal: float) -> None:
    speeds = f"{ours:,.0f} words a second, and {peer} {theirs:,.0f}"
    report(f"{speeds}: {ours / theirs:.1f} times (goal: {goal})", ours >= goal * theirs)


def cascade(rulelint: str, folder: Path) -> None:
    count = 8_000_000
    words, net = word_list("french", "[a-z]+", count, folder / "words.txt"), folder / "net.bin"
    subprocess.check_output(["foma", "-q", "-l", HERE / "cascade-100.foma", "-e", f"save stack {net}", "-s"])
    apply: Command = [rulelint, "apply", HERE / "cascade-100.rules"]
    one, two, theirs = race(
        {
            "apply cascade-100.rules": (apply, words),
            "the same on two threads": ([*apply, "--threads", "2"], words),
            "flookup": (["flookup", "-i", "-w", "", net], words),
        },
        folder,
    )
    compare(one, theirs, "flookup", 10)
    compare(two, one, "one thread", 1.7)
    both: Command = ["sh", "-c", 'for _ in 1 2; do "$@" <"$0" & done; wait', words, *apply]
    pair = summarise("two such processes at once", [measure(both, folder / "0.out") for _ in range(ROUNDS)])
    print(f"       they reach {2 * count / pair.seconds / one:.1f} times the speed of one")


def epitran(rulelint: str, folder: Path) -> None:
    data = Path(sysconfig.get_path("purelib")) / "epitran/data"
    files = [f"{data}/pre/fra-Latn.txt", f"{data}/map/fra-Latn.csv"]
    (folder / "rulelint.toml").write_text(f"[pipelines.french]\nfiles = {files}\n", encoding="utf-8")
    many, few = (word_list("french", r"\S+", it, folder / f"{it}.txt") for it in [2_000_000, 100_000])
    commands: dict[str, tuple[Command, Path]] = {
        "apply Epitran's French": ([rulelint, "apply", folder / "rulelint.toml"], many),
        "Epitran": ([sys.executable, "-c", EPITRAN], few),
    }
    ours, theirs = race(commands, folder)
    compare(ours, theirs, "Epitran", 100)


def transforms(rulelint: str, folder: Path) -> None:
    words = word_list("spanish", r"\S+", 1_000_000, folder / "words.txt")
    for name, is_back in [("es-es_FONIPA", False), ("Cyrillic-Latin", True), ("Latin-Katakana", False)]:
        rules = ElementTree.parse(CLDR / f"{name}.xml").findtext(".//tRule", "")
        (folder / "peer.txt").write_text(rules, encoding="utf-8")
        commands: dict[str, tuple[Command, Path]] = {
            f"apply {name}{' --up' * is_back}": (
                [rulelint, "apply", CLDR / f"{name}.xml", *["--up"] * is_back],
                words,
            ),
            "ICU": ([HERE.parent / "target/icu-peer", folder / "peer.txt", *["reverse"] * is_back], words),
        }
        ours, theirs = race(commands, folder)
        compare(ours, theirs, "ICU", 10)
    whole = summarise("check all of CLDR", [measure([rulelint, "check", CLDR], folder / "out.txt")])
    report("in under a minute and 1 GB", whole.seconds < 60 and whole.megabytes < 1024)


if __name__ == "__main__":
    for benchmark in [cascade, epitran, transforms]:
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(sys.argv[1], Path(scratch))
