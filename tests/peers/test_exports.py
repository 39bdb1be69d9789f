"""What `compile` writes, loaded and run by OpenFst, Pynini, foma, HFST and Graphviz."""

import math
import random
from pathlib import Path
from xml.etree import ElementTree

import pynini
import pytest
from harness import rulelint, run, seeds
from test_pynini import WORDS, random_rule

ROOT = Path(__file__).parents[2]
WRITTEN = {
    "nasal": ("N -> m <0.105> | n <2.303> / _ [p b];\n. -> 0 / _ #;", ["aNpa", "Nb", "zNtq"]),
    "symbols": ('symbols ch "+Pl";\n"+Pl" -> es / ch _;\nch -> S;\nc -> k;', ["ach+Pl", "ca+Pl", "hc"]),
    "signs": ('" " -> ":" / a _;\n"0" -> " ";\n"@" -> "?";', ["a b c", "10", "@a @"]),
    "digits": ('alphabet ["0" 1];\n"0" -> 1 / 1 _;', ["100", "01"]),
    "probability": ("semiring probability;\na -> b <0.25> | c <0.75>;", ["aa", "xa"]),
}
FILES = {
    "examples/spanish.rules": ["guerra", "cigüeña", "chorizo", "hielo"],
    "examples/turkish.rules": ["ev+lAr+DA", "kitap+I", "göz+lAr"],
    "bench/cascade-1000.rules": None,
}


@pytest.fixture(params=[*WRITTEN, *FILES, *seeds(25)])
def case(request, tmp_path):
    """A grammar, and for some words its outputs with their costs."""
    name, grammar, rng = request.param, tmp_path / "g.rules", random.Random(request.param)
    if name in WRITTEN:
        text, words = WRITTEN[name]
    elif name in FILES:
        lines = (ROOT / name).read_text().splitlines(keepends=True)
        text = "".join(lines if FILES[name] else lines[:66])
        words = FILES[name] or ["".join(rng.choices("abdefgijklmnopstu", k=7)) for _ in range(200)]
    else:
        text = "\n".join(random_rule(rng)[0] for _ in range(2))
        words = rng.sample([word for word in WORDS if 0 < len(word) < 4], 12)
    grammar.write_text(text)
    results = rulelint("apply", grammar, words=words)

    def cost(weight):
        return -math.log(float(weight)) if name == "probability" else float(weight)

    return grammar, {
        it["input"]: {out["text"]: cost(out["weight"]) for out in it["outputs"]} for it in results
    }


def assert_same(actual, expected):
    assert actual.keys() == expected.keys()
    for word, outputs in expected.items():
        assert actual[word] == pytest.approx(outputs, abs=1e-3), word


def lookups(printed, *, weighted):
    found = {}
    for word, output, *rest in (line.split("\t") for line in printed.decode().splitlines() if line):
        outputs = found.setdefault(word, {})
        outputs[output] = min(outputs.get(output, math.inf), float(rest[0]) if weighted else 0)
    return found


def test_foma_gives_our_outputs(case, tmp_path):
    grammar, expected = case
    run("rulelint", "compile", grammar, "-o", tmp_path / "g.att", "--literal-space")
    run("foma", "-q", "-e", "read att g.att", "-e", "save stack g.bin", "-s", cwd=tmp_path)
    printed = run("flookup", "-i", tmp_path / "g.bin", given="\n".join([*expected, ""]).encode())
    assert_same(
        lookups(printed, weighted=False), {word: dict.fromkeys(it, 0) for word, it in expected.items()}
    )


def test_hfst_gives_our_outputs_and_weights(case, tmp_path):
    grammar, expected = case
    text = run("rulelint", "compile", grammar, "-o", "-", "--to", "att")
    run("hfst-txt2fst", "-o", tmp_path / "g.hfst", given=text)
    printed = run("hfst-lookup", "-q", tmp_path / "g.hfst", given="\n".join([*expected, ""]).encode())
    assert_same(lookups(printed, weighted=True), expected)


def test_openfst_and_pynini_give_our_outputs_and_weights(case, tmp_path):
    grammar, expected = case
    run("rulelint", "compile", grammar, "-o", tmp_path / "g.fst")
    assert b"vector" in run("fstinfo", tmp_path / "g.fst")
    machine = pynini.arcmap(pynini.Fst.read(str(tmp_path / "g.fst")), map_type="to_std")
    longer = {name: label for label, name in machine.input_symbols() or [] if label > 0x10FFFF}
    machine.set_input_symbols(None).set_output_symbols(None)
    names = {label: name for name, label in longer.items()}

    def outputs(word):
        for name, label in longer.items():
            word = word.replace(name, f"[{label}]")
        lattice = (pynini.accep(word, token_type="utf8") @ machine).project("output").rmepsilon()
        paths, found = pynini.determinize(lattice).paths("utf8", "utf8"), {}
        while not paths.done():
            found["".join(names.get(it) or chr(it) for it in paths.olabels())] = float(paths.weight())
            paths.next()
        return found

    assert_same({word: outputs(word) for word in expected}, expected)


def test_text_that_foma_and_hfst_write_is_read(tmp_path):
    (tmp_path / "g.rules").write_text("a -> b / _ c;\n@simultaneous y -> 0 / x _;")
    run("rulelint", "compile", "g.rules", "-o", "ours.att", cwd=tmp_path)
    expression = "[a -> b || _ c] .o. [y -> 0 || x _];"
    run("foma", "-q", "-e", f"regex {expression}", "-e", "write att foma.att", "-s", cwd=tmp_path)
    (tmp_path / "hfst.att").write_bytes(
        run("hfst-fst2txt", given=run("hfst-regexp2fst", given=expression.encode()))
    )
    for theirs in ["foma.att", "hfst.att"]:
        assert run("rulelint", "fst", "equivalent", "ours.att", theirs, cwd=tmp_path) == b"equivalent\n"


def test_pictures_keep_the_users_text(tmp_path):
    (tmp_path / "g.rules").write_text('symbols "&lt;" "</text>\\\\N\\"";\n"&lt;" -> "</text>\\\\N\\"";')
    drawn = run(
        "dot", "-Tsvg", given=run("rulelint", "compile", tmp_path / "g.rules", "-o", "-", "--to", "dot")
    )
    for picture in [drawn, run("rulelint", "compile", tmp_path / "g.rules", "-o", "-", "--to", "svg")]:
        texts = [it.text for it in ElementTree.fromstring(picture).iter("{http://www.w3.org/2000/svg}text")]
        assert '"&lt;":"</text>\\\\N\\"" (line 2)' in texts
