"""Transforms give what ICU gives, and ICU confirms the verdicts: on random rules, and on CLDR."""

import itertools
import json
import random
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from harness import rulelint, run, seeds

PEER = Path(__file__).parents[2] / "target/icu-peer"
CLDR = Path("/usr/share/unicode/cldr/common/transforms")
MARK = "☃"


def words_of(letters, longest):
    return [
        "".join(it) for length in range(1, longest + 1) for it in itertools.product(letters, repeat=length)
    ]


def by_icu(rules, words, cwd, is_back=False):
    """Nothing if ICU refuses the rules."""
    (cwd / "peer.rules").write_text(rules)
    # ICU4C may misplace a cursor the first time that it uses a rule.
    given = "".join(f"{word}\n" for word in [*words] * 3).encode()
    printed = run(PEER, cwd / "peer.rules", *["reverse"] * is_back, given=given, statuses=(0, 3)).decode()
    return [line.partition("\t")[2] for line in printed.split("\n")[2 * len(words) : -1]] or None


def diagnostics(path):
    return json.loads(run("rulelint", "check", "--format", "json", path, statuses=(0, 1)))["diagnostics"]


def outputs(path, words, is_back):
    """Without the words that never get to their end."""
    given = "".join(f"{word}\n" for word in words).encode()
    printed = run(
        "rulelint", "apply", path, "--format", "json", *["--up"] * is_back, given=given, statuses=(0, 1)
    )
    return {
        it["input"]: it["outputs"][0]["text"] for it in map(json.loads, printed.splitlines()) if it["outputs"]
    }


def pattern(rng, lengths):
    sets = ["[ab]", "[^a]", "[bc$]", "$v", "[a{bc}]", ".", "[[a-d]-[b]]", "[{ab}{abc}c]", "[:Lu:]", "'ab'"]
    parts = [rng.choice([rng.choice("abc")] * 3 + [rng.choice(sets)]) for _ in range(rng.choice(lengths))]
    parts = [f"({it} b)" if rng.random() < 0.04 else it for it in parts]
    return " ".join(it + (rng.choice("*+?") if rng.random() < 0.12 else "") for it in parts)


def random_rule(rng):
    """Its input, and its output."""
    sides = [
        pattern(rng, [0, 0, 1, 1, 2]),
        pattern(rng, [1] * 8 + [2] * 5 + [0]),
        pattern(rng, [0, 0, 1, 1, 2]),
    ]
    sides = [f"({it})" if it and rng.random() < 0.2 else it for it in sides]
    anchors = ["^" * (rng.random() < 0.05), "$" * (rng.random() < 0.05)]
    text = f"{anchors[0]} {sides[0]} {{ {sides[1]} }} {sides[2]} {anchors[1]}"
    pieces = (
        [*"abcdxé"] + [f"${it + 1}" for it in range(text.count("("))] * 3 + ["&Upper($1)"] * ("(" in text)
    )
    output = [rng.choice(pieces) for _ in range(rng.choice([0, 1, 1, 1, 2, 2]))]
    if rng.random() < 0.2:
        output.insert(rng.randint(0, len(output)), "|")
    elif rng.random() < 0.06:
        output = rng.choice([["|@", *output], [*output, "@|"]])
    return text, " ".join(output)


def random_statements(rng):
    """One for each line. A rule is a pair."""
    steps = ["Null"] * 5 + ["NFD", "NFC", "Lower", "Upper", "Title", "[bx] Upper", "[c] Remove"]
    lines = [rng.choice(["", "", "", "::[a-c];", "::[^b];"]), "$v = [ac];"]
    for _ in range(rng.randint(3, 9)):
        lines.append(f"::{rng.choice(steps)};" if rng.random() < 0.2 else random_rule(rng))
    return lines


def written(lines):
    return "".join(f"{it}\n" if isinstance(it, str) else "{} > {};\n".format(*it) for it in lines)


@pytest.mark.parametrize("seed", seeds(150))
def test_random_rules_and_their_verdicts(seed, tmp_path):
    lines, path = random_statements(random.Random(seed)), tmp_path / "g.icu"
    path.write_text(written(lines))
    found = diagnostics(path)
    is_refused = any(it["severity"] == "error" and it["code"] != "endless-loop" for it in found)
    assert is_refused == (by_icu(written(lines), [""], tmp_path) is None), (written(lines), found)
    if is_refused:
        return
    ours = outputs(path, [*words_of("abcd", 4), *words_of("abBé-", 3), "abcabc", "aabbccab"], False)
    assert dict(zip(ours, by_icu(written(lines), ours, tmp_path) or [], strict=True)) == ours, written(lines)
    if any(it["code"] == "endless-loop" for it in found) or "|@" in written(lines):
        return
    for verdict in rulelint("examples", path)[0]["rules"]:
        # The rule writes a mark, and no later pass can remove it.
        at = verdict["line"] - 1
        rest = itertools.takewhile(lambda it: not isinstance(it, str), lines[at + 1 :])
        marked = [*lines[:at], (lines[at][0], MARK), *rest] + ["::Null;"] * bool(
            re.search(r"::(\w|.*] \w)", written(lines))
        )
        words = [verdict["witness"]["input"]] if verdict["status"] == "fires" else list(ours)
        if (
            not re.search(r"{[^{}]*[a-c\]v.'] *}", lines[at][0])
            or "$]" in lines[at][0]
            or verdict["status"] == "unknown"
        ):
            continue
        has_fired = MARK in "".join(by_icu(written(marked), words, tmp_path))
        assert has_fired == (verdict["status"] == "fires"), (written(lines), verdict)


@pytest.mark.parametrize("seed", seeds(100))
def test_steps_and_filters_in_both_directions(seed, tmp_path):
    rng = random.Random(seed)
    steps = ["Null", "Upper", "Lower", "Upper ()", "(Lower)", "(Upper)", "[aA] Upper", "[bB] Lower (Upper)"]
    lines = [rng.choice(["", "", "::[abA];"])]
    for key, other in zip(rng.sample("abcABC", 4), rng.sample("abcABC", 4), strict=True):
        lines += [f"::{rng.choice(steps)};" for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        lines.append(rng.choice([f"{key} {it} {other};" for it in ["<>", "<>", "<", ">"]] + [""]))
    lines += [rng.choice(["", "", f"::{rng.choice(steps)};"]), rng.choice(["", "", "::([abB]);"])]
    rules, words = "\n".join(lines), words_of("abcABC", 2)
    (tmp_path / "g.icu").write_text(rules)
    for is_back in [False, True]:
        ours = outputs(tmp_path / "g.icu", words, is_back)
        assert dict(zip(words, by_icu(rules, words, tmp_path, is_back), strict=True)) == ours, (
            rules,
            is_back,
        )


@pytest.mark.parametrize(
    "rules",
    [
        "a <> x; b { c } d <> y { z; ::Upper (Lower); A > 1; 2 < B;",
        "::[a-c]; ::NFD(); (a) b <> $1 x; ::([ax]);",
        "::Title;",
        "::[a$x]; ::[ab] Upper; ::Hex ();",
        "x > a; ::[ab] Upper; ::Hex (); ::(Upper); ::([cd] Title);",
        "::[ΣΑ] Lower; ::Upper();",
        "(.) > &Hex($1) &Any-Hex/Unicode($1) &Hex/XML($1) &Name($1);",
        "$a = 'a-c'; [$a] > \\x{1F600} \\u0041 \\101 '''' ''; 'x''y'+ > \\-;",
        "[[:L:]&[^[:Latin:]]] > L; \\p{ccc=230} > M; [-x] > N; [\\N{DIGIT ONE}d-] > O;",
        "\U0001d51e { a > 1; [\U0001d51e] { b > 2; \U0001d51e c { c > 3;",
        "'ab'+ c* d > x;",
        "x ([a-d])* { b > $1 x;",
        "(b) d > a | $1 c; a > x; c > d;",
        "::NFKD; ::[:Mn:] Remove; ::NFC;",
    ],
)
def test_corners(rules, tmp_path):
    (tmp_path / "g.icu").write_text(rules)
    words = [
        *words_of("abcdx", 3),
        *words_of("ΣΑa'. ǆß", 3),
        *words_of("\U0001d51eabcd", 3),
        "x'yx'y1-é́ﬁ",
        "ababcc",
    ]
    for is_back in [False, True]:
        ours = outputs(tmp_path / "g.icu", words, is_back)
        assert dict(zip(words, by_icu(rules, words, tmp_path, is_back), strict=True)) == ours


@pytest.mark.parametrize(
    "rules",
    [
        "a > x; ab > y;",
        "^a > x; ab > y;",
        "a - b > c;",
        "[a > b;",
        "'a > b;",
        "a > $v;",
        "a > $1;",
        "a > [b];",
        "a | b > c;",
        "a > b } c;",
        "a b;",
        "$v = a; $v = b;",
        "(a > b;",
        "a) > b;",
        "a ^ > b;",
        "a $ b > c;",
        "[b-a] > c;",
        "[:Nope:] > a;",
        "::Nope;",
        "a > b; ::[a];",
        "a > b > c;",
        "a > \\u12;",
        "a > b @ c;",
        "&Upper(a) > b;",
        "a { b { c > d;",
        "[a$b] > c;",
        "\\uF001 > a;",
        "a > # b\n c;",
        "a } b { c > d;",
    ],
)
def test_what_icu_refuses_is_an_error(rules, tmp_path):
    (tmp_path / "g.icu").write_text(f"# A comment.\n{rules}\n")
    assert by_icu(rules, [""], tmp_path) is None
    assert 2 in [it["line"] for it in diagnostics(tmp_path / "g.icu") if it["severity"] == "error"]


def rules_of(name):
    return "\n".join(it.text for it in ElementTree.parse(CLDR / f"{name}.xml").iter("tRule"))


def test_all_of_cldr_loads_and_is_judged():
    found = diagnostics(CLDR)
    assert [it for it in found if it["code"] in ("syntax", "unsupported", "undefined-name")] == []
    rules = sum(len(re.findall(r"(?m)^[^#\n]*[→←↔]", it.read_text())) for it in CLDR.iterdir())
    assert 100 * sum(it["code"] == "analysis-incomplete" for it in found) < rules
    (shadowed,) = [it for it in found if it["file"].endswith("/es-es_FONIPA.xml") and it["line"] == 122]
    assert (shadowed["code"], [it["line"] for it in shadowed["related"]]) == ("shadowed-rule", [120, 121])


def test_cldr_tests_pass():
    """ICU 72 misses 217 of their lines."""
    summary = run("rulelint", "test", CLDR, statuses=(0, 1)).decode().splitlines()[-1]
    passed, failed = map(int, re.findall(r"\d+", summary))
    assert passed > 250_000 and failed <= 217


@pytest.mark.parametrize(
    "name", ["es-es_FONIPA", "Latin-Katakana", "Greek-Latin-BGN", "my-my_FONIPA", "cy-fonipa-t-cy"]
)
def test_icu_confirms_witnesses_in_cldr(name, tmp_path):
    lines = (CLDR / f"{name}.xml").read_text().split("\n")
    start = next(at for at, line in enumerate(lines) if "<tRule>" in line) + 1
    firing = [it for it in rulelint("examples", CLDR / f"{name}.xml")[0]["rules"] if it["status"] == "fires"]
    simple = [it for it in firing if re.match(r"[^#;→]*→[^;]*;[^;]*$", lines[it["line"] - 1])]
    for verdict in random.Random(0).sample(simple, 25):
        at = verdict["line"] - 1
        rest = itertools.takewhile(lambda it: not re.match(r"\s*(::|]]>|</tRule)", it), lines[at + 1 :])
        marked = "\n".join([*lines[start:at], f"{lines[at].split('→')[0]} → {MARK};", *rest, "::Null;"])
        assert MARK in by_icu(marked, [verdict["witness"]["input"]], tmp_path)[0], verdict


@pytest.mark.parametrize(
    "name", ["Thai-Latin", "Han-Latin", "Cyrillic-Latin", "Greek-Latin", "Latin-Hangul", "de-ASCII"]
)
def test_files_without_tests_agree_on_their_witnesses(name, tmp_path):
    witnesses = rulelint("examples", CLDR / f"{name}.xml")[0]["rules"]
    words = sorted(
        {it["witness"]["input"] for it in witnesses if "witness" in it}
        | {"ภาษาไทยง่าย", "annyeong", "Ärger é"}
    )
    ours = outputs(CLDR / f"{name}.xml", [it for it in words if it.isprintable()], False)
    assert dict(zip(ours, by_icu(rules_of(name), ours, tmp_path), strict=True)) == ours
