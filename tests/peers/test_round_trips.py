"""`rulelint fst` and each peer read each other's files, on random machines with special symbols."""

import itertools
import random

import pytest
from harness import run, seeds

SEEDS = pytest.mark.parametrize("seed", seeds(10))
EPSILON, IDENTITY, UNKNOWN = "@0@", "@_IDENTITY_SYMBOL_@", "@_UNKNOWN_SYMBOL_@"
LETTERS = ["a", ":", " ", "ε"]
FLAGS = ["@P.f.x@", "@U.f.y@", "@U.f.x@", "@N.f.x@", "@R.f.x@", "@R.f@", "@D.f.y@", "@D.f@", "@C.f@"]
HFST_ESCAPES = {" ": "@_SPACE_@", ":": "@_COLON_@", EPSILON: "@_EPSILON_SYMBOL_@"}
# No machine names "z".
WORDS = ["".join(word) for length in [1, 2, 3] for word in itertools.product([*LETTERS, "z"], repeat=length)]
LINES = "".join(f"{word}\n" for word in WORDS).encode()


def random_text(rng, *, flags=True, copies=True, unknown=True, escapes=None):
    """Only transitions that read a letter go back, so each word has few outputs."""

    def pair():
        plain = [*LETTERS, EPSILON]
        kinds = [(rng.choice(LETTERS), rng.choice(plain)), (rng.choice(plain), rng.choice(LETTERS))]
        kinds += [(rng.choice(FLAGS),) * 2] * 2 * flags + [(IDENTITY, IDENTITY)] * copies
        unknowns = [(UNKNOWN, UNKNOWN), (UNKNOWN, rng.choice(plain)), (rng.choice(plain), UNKNOWN)]
        return rng.choice(kinds + [rng.choice(unknowns)] * unknown)

    arcs = [(state, state + 1, "a", rng.choice(LETTERS)) for state in range(3)]
    arcs += [(state, rng.randint(state + 1, 3), *pair()) for state in range(3) for _ in range(4)]
    arcs.append((3, rng.randrange(4), rng.choice(LETTERS), "a"))
    rows = [[(escapes or {}).get(field, str(field)) for field in arc] for arc in sorted(arcs)]
    return "".join("\t".join(row) + "\n" for row in [*rows, ["2"], ["3"]]).encode()


def fst(*arguments, given=b""):
    return run("rulelint", "fst", *arguments, given=given)


def pairs(printed):
    """Each word with each of its outputs."""
    rows = (line.split("\t") for line in printed.decode().splitlines())
    return {(row[0], row[1].replace(UNKNOWN, "?")) for row in rows if row[1:] and not row[1].endswith("+?")}


class Tools:
    def __init__(self, folder):
        self.paths = (folder / str(number) for number in itertools.count())

    def file(self, content):
        path = next(self.paths)
        path.write_bytes(content)
        return path

    def ours(self, machine, *options):
        return pairs(fst("apply", self.file(machine), "--nbest", 10000, *options, given=LINES))

    def foma(self, texts, *commands, save="write att"):
        """The first text ends up on top of the stack."""
        path = next(self.paths)
        script = [*(f"read att {self.file(text)}" for text in reversed(texts)), *commands, f"{save} {path}"]
        run("foma", "-q", *(word for line in script for word in ["-e", line]), "-s")
        return path.read_bytes()

    def flookup(self, text):
        return pairs(run("flookup", "-i", self.file(self.foma([text], save="save stack")), given=LINES))

    def hfst_lookup(self, machine):
        return pairs(run("hfst-lookup", "-q", self.file(machine), given=LINES))


@pytest.fixture
def tools(tmp_path):
    return Tools(tmp_path)


@SEEDS
def test_foma(seed, tools):
    rng = random.Random(seed)
    text = tools.foma([random_text(rng)], "minimize net")
    expected = tools.flookup(text)
    assert expected and tools.ours(text) == expected
    assert tools.ours(text.decode().replace("\n", "\r\n").encode("utf-16")) == expected

    lines = text.splitlines(keepends=True)
    shuffled = b"".join(rng.sample(lines, len(lines)))
    assert tools.ours(shuffled, "--from", "foma") == tools.flookup(shuffled)

    for operation in ["convert", "optimize", "rmepsilon"]:
        assert tools.flookup(fst(operation, "--literal-space", given=text)) == expected
    for layout in ["vector", "const"]:
        binary = fst("convert", "--to", layout, given=text)
        assert tools.ours(binary) == expected
        assert tools.flookup(fst("convert", "--to", "att", "--literal-space", given=binary)) == expected
    plain = fst("convert", "--flags", "obey", "--literal-space", given=text)
    assert b".f" not in plain and tools.flookup(plain) == expected


@SEEDS
def test_operations_as_in_foma(seed, tools):
    rng = random.Random(seed)

    def in_foma(texts, command):
        """`write att` forgets the symbols that no transition has, which `?` would then match."""
        labels = {label for text in texts for line in text.splitlines() for label in line.split(b"\t")[2:]}
        named = sorted(labels - {IDENTITY.encode(), UNKNOWN.encode()})
        return tools.foma(texts, command) + b"".join(b"0\t9999\t%b\t%b\n" % (it, it) for it in named)

    def agree(command, operation, texts, *options):
        ours = fst(operation, *map(tools.file, texts), "--literal-space", "--from", "foma", *options)
        theirs = in_foma(texts, command)
        verdict = fst("equivalent", tools.file(ours), tools.file(theirs), "--flags", "symbols")
        assert verdict == b"equivalent\n"

    a, b = random_text(rng), random_text(rng).replace(b":", b"b")
    agree("union net", "union", [a, b])
    agree("concatenate net", "concat", [a, b])
    agree("invert net", "invert", [a])
    agree("reverse net", "reverse", [a])
    # With unknown symbols, foma's projection may write "(null)", and its composition forgets that two
    # changes may undo each other.
    b = random_text(rng, unknown=False)
    agree("lower-side net", "project", [b], "--tape", "output")
    ours = fst("compose", tools.file(a), tools.file(b), "--flags", "symbols")
    assert tools.ours(ours, "--from", "foma") == tools.ours(in_foma([a, b], "compose net"))


@SEEDS
def test_hfst(seed, tools):
    text = random_text(random.Random(seed), escapes=HFST_ESCAPES)
    machine = run("hfst-txt2fst", given=text)
    expected = tools.hfst_lookup(machine)
    assert expected and tools.ours(text, "--from", "hfst") == expected
    bare = run("hfst-fst2fst", "--use-backend-format", "--openfst-tropical", given=machine)
    for form in [machine, bare, run("hfst-fst2txt", given=machine)]:
        assert tools.ours(form) == expected
        written = fst("optimize", "--to", "att", given=form)
        assert tools.hfst_lookup(run("hfst-txt2fst", given=written)) == expected
        assert tools.hfst_lookup(fst("optimize", "--to", "vector", given=form)) == expected


@SEEDS
def test_operations_as_in_hfst(seed, tools):
    rng = random.Random(seed)
    texts = [random_text(rng, escapes=HFST_ESCAPES) for _ in range(2)]
    texts[1] = texts[1].replace(b"\ta", b"\tz")
    a, b = (tools.file(run("hfst-txt2fst", given=text)) for text in texts)
    for theirs, ours in [
        ("hfst-union", "union"),
        ("hfst-concatenate", "concat"),
        ("hfst-compose", "compose"),
    ]:
        assert tools.hfst_lookup(fst(ours, a, b)) == tools.hfst_lookup(run(theirs, a, b)), ours
    mixed = fst("union", tools.file(texts[0]), b, "--to", "vector")
    assert tools.hfst_lookup(mixed) == tools.hfst_lookup(run("hfst-union", a, b))


@pytest.mark.parametrize("kind", ["foma", "optimized-lookup-weighted", "sfst"])
def test_other_types_of_hfst_are_refused(kind):
    machine = run("hfst-fst2fst", "-f", kind, given=run("hfst-regexp2fst", given=b"a:b"))
    run("rulelint", "fst", "info", given=machine, statuses=(2,))
    assert fst("apply", "-", "a", given=run("hfst-fst2fst", "-t", given=machine)) == b"a\tb\t0\n"


@SEEDS
def test_openfst(seed, tools):
    rng = random.Random(seed)
    text = random_text(rng)
    expected = tools.ours(text)
    # Two reversals leave the language as it was, and the start elsewhere.
    binary = fst("convert", "--to", "vector", given=text)
    for command in ["fstreverse", "fstrmepsilon"] * 2:
        binary = run(command, *["--require_superinitial=false"] * (command == "fstreverse"), given=binary)
    assert tools.ours(binary) == expected
    assert tools.ours(run("fstprint", given=binary), "--from", "openfst") == expected
    info = run("fstinfo", given=fst("arcsort", "--to", "vector", given=text))
    assert b"input label sorted y" in b" ".join(info.split())

    plain = fst("convert", "--to", "vector", given=random_text(rng, flags=False, copies=False, unknown=False))
    best = run("fstrmepsilon", given=run("fstshortestpath", given=plain))
    assert fst("equivalent", tools.file(best), tools.file(run("fstprint", given=best))) == b"equivalent\n"


@SEEDS
@pytest.mark.parametrize("options", [[], ["--hfst"]])
def test_lttoolbox(seed, options, tools):
    rng = random.Random(seed)

    def word():
        return rng.choice("a:") + "".join(rng.choices("a: ", k=rng.randrange(2))) + rng.choice(["", "a"])

    def entry(sides):
        left, right = (side.replace(" ", "<b/>") for side in sides)
        return f"<e><p><l>{left}</l><r>{right}</r></p></e>"

    sections = [[(word(), word()) for _ in range(4)] for _ in range(rng.randint(1, 3))]
    # In a machine without spaces, `apply` would skip those of the words.
    sections[0].append(("a a", "a"))
    body = "".join(
        f'<section id="s{number}" type="standard">{"".join(map(entry, entries))}</section>'
        for number, entries in enumerate(sections)
    )

    def printed(source):
        binary = tools.file(b"")
        run("lt-comp", "lr", tools.file(source), binary)
        return run("lt-print", *options, binary)

    text = printed(f"<dictionary><alphabet>a</alphabet>{body}</dictionary>".encode())
    expected = set(itertools.chain(*sections))
    assert tools.ours(text) == expected
    written = fst("optimize", given=text)
    assert tools.hfst_lookup(run("hfst-txt2fst", given=written)) == expected
    assert tools.ours(printed(written)) == expected
