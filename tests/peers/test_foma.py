"""Random scripts give what foma gives. Where rulelint says that foma miscompiles, hfst-xfst decides."""

import itertools
import json
import random
import subprocess

import pytest
from harness import rulelint, run, seeds

WORDS = ["".join(it) for length in range(1, 5) for it in itertools.product("abc", repeat=length)]
WORDS += ["z", "az", "zab", "abzc", "a+Xb", "+X", "c+X+X", "abcabc", "aabbcc"]


def language(rng, depth):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(["a", "b", "c", "a", "b", "c", "?", '"+X"', "{ab}", "\\a", "[a|b]"])
    one, other = language(rng, depth - 1), language(rng, depth - 1)
    forms = [
        "{} {}",
        "{} {}",
        "{} | {}",
        "{} | {}",
        "[{}]*",
        "[{}]+",
        "({})",
        "{} & [{} ?*]",
        "{} - {}",
        "~{}",
    ]
    forms += ["$ {}", "$?{}", "$.{}", "{}^2", "{}^{{1,2}}", "{}^<3", "{}^>1", "{}.r", "{}/{}", "{} <> {}"]
    forms += ["{} < {}", "{} > {}", "{} => {} _", "{} => _ {} , .#. _ b"]
    return f"[{rng.choice(forms).format(one, other)}]"


def short(rng):
    """Finite, and without the empty string."""
    return rng.choice(["a", "b", "c", "a b", "b c", "[a|b]", "[a|a b]", "c c", '"+X"', "a (c)", "[b|c] a"])


def context(rng):
    def side():
        return rng.choice(["", "", short(rng), short(rng), language(rng, 1), "?", "b* c"])

    return f"{rng.choice(['', '', '', '.#.'])} {side()} _ {side()} {rng.choice(['', '', '', '.#.'])}"


def rules(rng):
    """Without the corners in which foma and hfst-xfst are both wrong; docs/foma.md lists them."""
    arrow = rng.choice(["->", "->", "->", "(->)", "@->", "@>", "->@", ">@", "<-", "(<-)"])
    direction = "||" if "@" in arrow else rng.choice(["||", "||", "//", "\\\\", "\\/"])
    sizes = [rng.choice([1, 1, 1, 2]) for _ in range(rng.choice([1, 1, 1, 2]))]

    if arrow.endswith("@"):
        sizes = [1]

    def rule():
        fixed = rng.choice(["a", "b", "x", "x y", "b c", "[a|b]", '"+X"'])
        if "<" in arrow:
            return f"{fixed} {arrow} {short(rng) if direction == '||' else 'c c'}"
        if arrow == "->" and (sizes == [1] or direction == "||") and rng.random() < 0.15:
            return f"[..] -> {fixed}"
        markup = ["x ... y", "... x"] if sizes == [1] and direction == "||" and arrow[-1] != "@" else []
        replacement = rng.choice(
            [fixed, fixed, "x" if "@" in arrow else "0", short(rng) if direction == "||" else fixed, *markup]
        )
        return f"{rng.choice([short(rng)] * 6 + ['a+', 'b c*'])} {arrow} {replacement}"

    def group(size):
        text = ", ".join(rule() for _ in range(size))
        contexts = ", ".join(context(rng) for _ in range(rng.choice([1, 1, 2])))
        return text if len(sizes) == 1 and rng.random() < 0.3 else f"{text} {direction} {contexts}"

    return f"[{' ,, '.join(map(group, sizes))}]"


def relation(rng, depth):
    if depth == 0:
        return rng.choice([rules(rng), rules(rng), f"[[{short(rng)}]:[{short(rng)}] | ?]*", language(rng, 2)])
    one, other = relation(rng, depth - 1), relation(rng, rng.randrange(depth))
    forms = ["{} .o. {}"] * 4 + [
        "{} | {}",
        "{} .P. {}",
        "{} .p. {}",
        "{} .O. {}",
        "{}.i",
        "{}.r",
        "{}.u",
        "{}.l",
    ]
    return f"[{rng.choice(forms + ['{} c:0 {}']).format(one, other)}]"


def lexicon(rng):
    flags = [
        "@P.F.1@",
        "@P.F.2@",
        "@U.F.1@",
        "@U.F.2@",
        "@R.F.1@",
        "@D.F@",
        "@R.F@",
        "@C.F@",
        "@N.F.1@",
        "@D.F.2@",
    ]
    lines = [f"Multichar_Symbols +X {' '.join(flags)}"]
    names = ["Root", "One", "Two", "One"]
    for name in names:
        lines.append(f"LEXICON {name}")
        for _ in range(rng.randint(2, 4)):
            sides = ["".join(rng.choices(["a", "b", "c", "+X", "0"], k=rng.randint(1, 2))) for _ in range(2)]
            flag = rng.choice(["", rng.choice(flags)])
            form = rng.choice([flag + sides[0], f"{flag}{sides[0]}:{flag}{sides[1]}", "< a b:c* c >"])
            lines.append(
                f"{form} {rng.choice(['#', *{'Root': names[1:], 'One': ['Two'], 'Two': []}[name]])} ;"
            )
    return "\n".join(lines) + "\n"


def looked_up(command, words, cwd):
    found = {word: set() for word in words}
    for line in (
        run(*command, given="".join(f"{it}\n" for it in words).encode(), cwd=cwd).decode().splitlines()
    ):
        word, _, output = line.partition("\t")
        if line and not output.endswith(("+?", "\tinf")):
            found[word].add(output.split("\t")[0].replace("@_EPSILON_SYMBOL_@", ""))
    return found


def by_foma(words, upward, cwd):
    """Nothing if it crashes, which it does on some scripts without any rule too."""
    command = ["foma", "-q", "-e", "source g.foma", "-e", "save stack g.bin", "-s"]
    if subprocess.run(command, cwd=cwd, capture_output=True, timeout=60).returncode < 0:
        return None
    return looked_up(["flookup", *([] if upward else ["-i"]), "g.bin"], words, cwd)


def by_hfst(words, upward, cwd):
    commands = (cwd / "g.foma").read_text() + "invert net\n" * upward + "save stack g.hfst\n"
    run("hfst-xfst", "-s", given=commands.encode(), cwd=cwd)
    run("hfst-fst2txt", "g.hfst", "-o", "g.att", cwd=cwd)
    weightless = [line.rpartition("\t")[0] for line in (cwd / "g.att").read_text().splitlines()]
    (cwd / "g.att").write_text("".join(f"{line}\n" for line in weightless))
    run("foma", "-q", "-e", "read att g.att", "-e", "save stack g.bin", "-s", cwd=cwd)
    return looked_up(["flookup", "-i", "g.bin"], words, cwd)


def ours(upward, cwd):
    """Without the words that have a great many results, or one that is any symbol."""
    results = rulelint("apply", "g.foma", *(["--up"] * upward), "--nbest", 201, words=WORDS, cwd=cwd)
    found = {it["input"]: {output["text"] for output in it["outputs"]} for it in results}
    # flookup takes ages in a net with a loop that reads nothing.
    if any(len(outputs) > 200 for word, outputs in found.items() if len(word) < 4):
        return {}
    return {word: it for word, it in found.items() if len(it) <= 200 and "?" not in "".join(it)}


def is_miscompiled(cwd):
    printed = run("rulelint", "check", "--format", "json", "g.foma", cwd=cwd)
    return any(it["code"] == "foma-miscompiles" for it in json.loads(printed)["diagnostics"])


def agree(script, cwd):
    (cwd / "g.foma").write_text(script)
    peer = by_hfst if is_miscompiled(cwd) else by_foma
    for upward in [False, True]:
        expected = ours(upward, cwd)
        # foma crashes on an empty net, and flookup never ends.
        if any(expected.values()):
            found = peer(list(expected), upward, cwd) or by_hfst(list(expected), upward, cwd)
            assert found == expected, (script, peer.__name__, upward)


@pytest.mark.parametrize("seed", seeds(60))
def test_languages(seed, tmp_path):
    agree(f"regex {language(random.Random(seed), 3)};\n", tmp_path)


@pytest.mark.parametrize("seed", seeds(150))
def test_rules(seed, tmp_path):
    agree(f"regex {rules(random.Random(seed))};\n", tmp_path)


@pytest.mark.parametrize("seed", seeds(50))
def test_relations(seed, tmp_path):
    """Of rules that foma compiles, since hfst-xfst has faults of its own in the other operators."""
    rng, script = random.Random(seed), None
    while script is None or is_miscompiled(tmp_path):
        script = f"regex {relation(rng, 2)};\n"
        (tmp_path / "g.foma").write_text(script)
    agree(script, tmp_path)


@pytest.mark.parametrize("seed", seeds(40))
def test_lexicons_with_flags(seed, tmp_path):
    rng = random.Random(seed)
    (tmp_path / "g.lexc").write_text(lexicon(rng))
    setting = rng.choice(["", "set flag-is-epsilon ON\n"])
    rule = f"{short(rng)} -> {rng.choice(['x', '0', 'b c'])} || {rng.choice(['_', 'a _', '_ b', '_ .#.'])}"
    agree(
        f"{setting}read lexc g.lexc\ndefine L\ndefine Then(A, B) A .o. B;\nregex Then(L, [{rule}]);\n",
        tmp_path,
    )


@pytest.mark.parametrize("seed", seeds(40))
def test_equal_copies(seed, tmp_path):
    """Some delimiters don't pair up, and some stretches are endless."""
    rng = random.Random(seed)
    left, right = rng.choice([("%<", "%>"), ("l l", "[r|s]")])

    def copy(stretch):
        return f"0:[{left}] [{stretch}] {rng.choice([f'0:[{right}]'] * 7 + [''])}"

    def word():
        later = [copy(rng.choice([short(rng), "(c)", "c:[a|b|c]*"])) for _ in range(rng.choice([0, 1, 1, 2]))]
        first = copy(f"{short(rng)} | ({short(rng)})")
        return " ".join([first, rng.choice(["", "b"]), *later])

    agree(f"regex _eq({word()} | {word()} | {word()}, {left}, {right});\n", tmp_path)


@pytest.mark.parametrize("seed", seeds(30))
def test_two_sided_flags(seed, tmp_path):
    rng = random.Random(seed)
    symbols = ["a", "b", "0", '"@P.F.1@"', '"@U.F.2@"', '"@R.F.1@"', '"@D.F@"']
    words = [" ".join(":".join(rng.choices(symbols, k=2)) for _ in range(3)) for _ in range(12)]
    agree(f"regex {' | '.join(words)};\ntwosided flag-diacritics\n", tmp_path)


@pytest.mark.parametrize(
    "script",
    [
        "regex a:b -> ... x;",
        "regex a:b -> c:a || b:c _;",
        "regex a -> 0 || b _ ,, c _;",
        "regex c => _ ? , .#. _ b;",
        'define V a; regex [%V | "V"] -> x;',
        "regex a -> b; regex b -> c; regex c -> a a; turn stack\ncompose net",
        "regex a b c; substitute symbol x for b\ndefine X\nregex X | c X.r;",
        "regex [ a -> b || _ c ] ,, [ [..] -> x || _ .#. ];",
        "regex [a -> b] ,, b -> x ,, [c -> y];",
        "regex a -> b || _ c ,, [b -> x];",
        "regex a -> b || _ c ,, b ,, c -> x || a _;",
        "regex a b ,, c;",
        "define N .# a b .# ; regex N;",
        "regex a .# b\nc;",
        "regex _eq([c a* b c c a b* c]*, c, c);",
        "regex _eq([z a* b c z a b* c]*, z, c);",
        "regex [a b c] /// c | a \\\\\\ [a b] | [a a] ./. b;",
    ],
)
def test_habits(script, tmp_path):
    agree(script.replace("; ", ";\n") + "\n", tmp_path)


@pytest.mark.parametrize(
    ("rule", "word", "meant"),
    [
        ("d e (->) d a", "de", {"da", "de"}),
        ("{l} @-> x, {j} @-> y, {lj} @-> z", "lj", {"z"}),
        ("a* @-> 0 || x _ a y", "xaaay", {"xay"}),
        ("a a ->@ x", "aaa", {"ax"}),
        ("a b @-> x, b @-> y", "ab", {"x"}),
    ],
)
def test_foma_is_wrong_where_we_warn(rule, word, meant, tmp_path):
    (tmp_path / "g.foma").write_text(f"regex {rule};\n")
    assert is_miscompiled(tmp_path)
    assert {it["text"] for it in rulelint("apply", "g.foma", word, cwd=tmp_path)[0]["outputs"]} == meant
    assert by_hfst([word], False, tmp_path) == {word: meant}
    assert by_foma([word], False, tmp_path) != {word: meant}


@pytest.mark.parametrize("seed", seeds(60))
def test_foma_confirms_each_verdict(seed, tmp_path):
    """A rule fires on the inputs for which it writes a `Z`, once it has been told to."""
    rng = random.Random(seed)
    start = rng.choice(["?*", "[a|b|c]*", " | ".join(f"{{{it}}}" for it in rng.sample(WORDS[:120], 6))])
    cascade = [
        (short(rng), rng.choice(["->", "->", "@->"]), rng.choice(["a", "b", "c", "0", "a b"]), context(rng))
        for _ in range(5)
    ]
    cascade = [(*rule[:3], rng.choice([rule[3], "_"])) for rule in cascade]
    stages = [f"[{start}]"] + ["[{} {} {} || {}]".format(*rule) for rule in cascade]
    (tmp_path / "g.foma").write_text("regex " + " .o.\n".join(stages) + ";\n")
    verdicts = rulelint("examples", "g.foma", cwd=tmp_path)[0]["rules"]
    assert [it["line"] for it in verdicts] == [2, 3, 4, 5, 6]
    for place, ((focus, arrow, _, around), verdict) in enumerate(zip(cascade, verdicts, strict=True)):
        assert verdict["status"] != "unknown"
        word = verdict.get("witness", {}).get("input")
        inputs = "~$Z" if word is None else " ".join(word.replace("+X", "!")).replace("!", '"+X"')
        probe = " .o. ".join([f"[{inputs}]", *stages[: place + 1], f"[{focus} {arrow} Z || {around}]", "$Z"])
        (tmp_path / "probe.foma").write_text(f"regex [{probe}] | Q;\n")
        answer = run("foma", "-f", tmp_path / "probe.foma").decode()
        assert (", 1 path" in answer) == (verdict["status"] == "dead"), (stages, verdict, answer)
