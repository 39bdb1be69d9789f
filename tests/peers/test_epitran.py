"""The Epitran dialect against Epitran itself, on every file that it ships and on random rules."""

import itertools
import random
import unicodedata
from pathlib import Path

import epitran
import pytest
import regex
from epitran.rules import Rules
from epitran.simple import SimpleEpitran
from harness import only_outputs, rulelint, seeds

DATA = Path(epitran.__file__).parent / "data"
RULE_FILES = sorted(path for folder in ["pre", "post", "rules"] for path in (DATA / folder).iterdir())
MAPS = sorted((DATA / "map").glob("*.csv"))


def nfd(text):
    return unicodedata.normalize("NFD", text)


def name(path):
    return f"{path.parent.name}/{path.name}"


class Watched:
    """Epitran's own rules, with a record of which of their patterns match on a word's way."""

    def __init__(self, path):
        self.rules = Rules([path])
        cells = [[cell.cell_contents for cell in rule.__closure__] for rule in self.rules.rules]
        self.patterns = [next(it for it in closure if isinstance(it, regex.Pattern)) for closure in cells]

    def run(self, word):
        """The output, and the number of matches of each rule."""
        word, counts = nfd(word), []
        for rule, pattern in zip(self.rules.rules, self.patterns, strict=True):
            counts.append(sum(1 for _ in pattern.finditer(word)))
            word = rule(word)
        return word, counts


def compare(path, words):
    """Outputs agree, each witness fires its rule, and no word fires a dead one."""
    watched = Watched(path)
    verdicts = rulelint("examples", path, "--dialect", "epitran")[0]["rules"]
    assert len(verdicts) == len(watched.patterns)
    words = words([it["witness"]["input"] for it in verdicts if it["status"] == "fires"])
    # Epitran stops a rule after 32 replacements, which we do not copy.
    runs = {word: run for word in words if max((run := watched.run(word))[1], default=0) <= 32}
    for (word, (expected, _)), actual in zip(
        runs.items(), only_outputs(path, list(runs), "--dialect", "epitran"), strict=True
    ):
        assert actual == expected, (word, path.read_text())
    for index, verdict in enumerate(verdicts):
        if verdict["status"] == "fires":
            assert watched.run(verdict["witness"]["input"])[1][index] > 0, verdict
        else:
            assert verdict["status"] == "dead", (verdict, path.read_text())
            assert [word for word, (_, counts) in runs.items() if counts[index]] == [], verdict


def mixtures(rng, pieces, count):
    return ["".join(rng.choices(pieces, k=rng.randint(1, 5))) for _ in range(count)]


def test_the_shipped_files_are_there():
    assert (len(RULE_FILES), len(MAPS)) == (141, 159)


@pytest.mark.parametrize("path", RULE_FILES, ids=name)
def test_shipped_rule_files(path):
    lines = [line for line in nfd(path.read_text(encoding="utf-8")).splitlines() if not line.startswith("%")]
    letters = sorted(set("".join(lines)) | set("a -"))
    parts = regex.findall(r"[\w\p{M}]+", " ".join(lines))[:2000]

    def words(witnesses):
        rng = random.Random(0)
        return [
            "",
            *witnesses,
            *mixtures(rng, witnesses + letters, 1000),
            *mixtures(rng, parts + letters, 1000),
        ]

    compare(path, words)


ATOMS = ["a", "b", "c", "a", "b", ".", "[ab]", "[^a]", r"\w", r"\W", r"\s", r"\p{Ll}", "é", r"\b", r"\B"]
QUANTIFIERS = ["*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{,2}", "{2,}"]


def pattern(rng, depth):
    choice = rng.randrange(10) if depth else 0
    if choice < 4:
        return "".join(rng.choices(ATOMS, k=rng.randint(1, 2)))
    a, b = pattern(rng, depth - 1), pattern(rng, depth - 1)
    behind = "".join(rng.choices(ATOMS[:-2], k=rng.randint(1, 2))) + rng.choice(["", "", ".*", "|^"])
    return [
        f"({a}|{b})",
        f"(|{a})",
        f"({a}){rng.choice(QUANTIFIERS)}",
        f"({a}){rng.choice(QUANTIFIERS)}{b}",
        f"{a}(?{rng.choice('=!')}{b})",
        f"{rng.choice(['', a])}(?<{rng.choice('=!')}{behind}){b}",
    ][choice - 4]


def random_rule(rng):
    left, right = (rng.choice(["", "", "#", pattern(rng, 1), f"#|{pattern(rng, 1)}"]) for _ in range(2))
    if rng.random() < 0.1:
        return (
            f"(?P<sw1>{rng.choice(['a', '[ab]', 'ab|c'])})(?P<sw2>{pattern(rng, 1)}) -> 0 / {left} _ {right}"
        )
    focus = "0" if rng.random() < 0.1 else pattern(rng, 2)
    return f"{focus} -> {rng.choice(['0', 'a', 'b', 'ca', 'e'])} / {left} _ {right}"


@pytest.mark.parametrize("seed", seeds(200))
def test_random_rule_files(seed, tmp_path):
    rng = random.Random(seed)
    path = tmp_path / "random.txt"
    path.write_text("".join(f"{random_rule(rng)}\n" for _ in range(3)), encoding="utf-8")
    short = ["".join(word) for length in range(4) for word in itertools.product("abcé ", repeat=length)]
    compare(path, lambda witnesses: short + mixtures(rng, [*witnesses, *"abcZ-"], 200))


def test_the_french_pipeline_on_a_dictionary():
    dictionary = Path("/usr/share/dict/french").read_text(encoding="utf-8").split()
    words = random.Random(0).sample(dictionary, 20_000)
    words += [word.capitalize() for word in words[:500]] + [word.upper() for word in words[:500]]
    french = epitran.Epitran("fra-Latn")
    assert only_outputs(DATA / "fra-Latn", words) == [french.transliterate(it) for it in words]


@pytest.mark.parametrize("path", MAPS, ids=name)
def test_every_pipeline(path, monkeypatch):
    # Loading the table of phonetic features takes a second, and transliteration does not use it.
    monkeypatch.setattr("panphon.FeatureTable", lambda: type("Table", (), {"names": []}))
    language = SimpleEpitran(path.stem)
    verdicts = rulelint("examples", DATA / path.stem)[0]["rules"]
    assert [it for it in verdicts if it["status"] == "unknown"] == []
    witnesses = [it["witness"]["input"] for it in verdicts if it["status"] == "fires"]
    words = witnesses + mixtures(random.Random(0), [*witnesses, *language.g2p], 300)
    expected = [language.general_trans(word, lambda _: True) for word in words]
    assert only_outputs(DATA / path.stem, words) == expected


def test_the_report_on_the_data_folder():
    diagnostics = rulelint("check", cwd=DATA)[0]["diagnostics"]
    found = {(it["file"], it["line"], it["code"]): it for it in diagnostics}
    paille = found["pre/fra-Latn.txt", 31, "dead-rule"]
    assert [(it["file"], it["line"]) for it in paille["related"]] == [("pre/fra-Latn.txt", 24)]
    assert paille["witness"] == {"input": "aill"}
    assert ("pre/rus-Cyrl.txt", 42, "ignored-text") in found
    assert ("post/vie-Latn.txt", 21, "ignored-text") in found
    assert ("map/ara-Arab.csv", 33, "confusable-symbol") in found
    assert {it["code"] for it in diagnostics} == {
        "confusable-symbol",
        "dead-rule",
        "ignored-text",
        "no-effect",
        "unused-definition",
    }
    assert all(it["related"] and "witness" in it for it in diagnostics if it["code"] == "dead-rule")
