"""Single rules against pynini.cdrewrite."""

import itertools
import math
import random

import pynini
import pytest
from harness import rulelint, seeds

LETTERS = "abc"
WORDS = ["".join(word) for length in range(5) for word in itertools.product(LETTERS + "d", repeat=length)]
ANY = pynini.union(*LETTERS, "d", "x").optimize()
DIRECTIONS = {"ltr": "ltr", "rtl": "rtl", "simultaneous": "sim"}


def expression(rng, depth):
    """An expression as our text and as Pynini's acceptor."""
    choice = rng.randrange(10) if depth else 0
    if choice < 4:
        word = "".join(rng.choices(LETTERS, k=rng.randint(1, 2)))
        return word, pynini.accep(word)
    if choice == 4:
        letter = rng.choice(LETTERS)
        return f"[^{letter}]", pynini.difference(ANY, letter)
    (a, first), (b, second) = expression(rng, depth - 1), expression(rng, depth - 1)
    return [
        (f"{a} {b}", first + second),
        (f"({a} | {b})", pynini.union(first, second)),
        (f"({a})*", first.star),
        (f"({a})+", first.plus),
        (f"({a})?", first.ques),
    ][choice - 5]


def context(rng, edge):
    text, acceptor = expression(rng, 2) if rng.random() < 0.6 else ("", pynini.accep(""))
    if rng.random() < 0.2:
        return (f"# {text}", edge + acceptor) if edge == "[BOS]" else (f"{text} #", acceptor + edge)
    return text, acceptor


def random_rule(rng):
    focus, phi = ("0", pynini.accep("")) if rng.random() < 0.1 else expression(rng, 2)
    outputs = {
        word: rng.choice([0, 0, 0.5, 1.25])
        for word in rng.sample(["", "a", "b", "x", "cx"], rng.choice([1, 1, 2]))
    }
    psi = pynini.union(*(pynini.accep(word, weight=weight) for word, weight in outputs.items()))
    (left, lambda_), (right, rho) = context(rng, "[BOS]"), context(rng, "[EOS]")
    attribute, optional = rng.choice(list(DIRECTIONS)), rng.random() < 0.2
    output = " | ".join(f'"{word}" <{weight}>' for word, weight in outputs.items())
    text = f"@{attribute} {focus} ->{'?' * optional} {output} / {left} _ {right};"
    tau = pynini.cross(phi.optimize(), psi)
    mode = "opt" if optional else "obl"
    return text, pynini.cdrewrite(
        tau, lambda_.optimize(), rho.optimize(), ANY.star, DIRECTIONS[attribute], mode
    )


def results(rule, word):
    lattice = pynini.determinize((pynini.accep(word) @ rule).project("output").rmepsilon())
    return {output: float(weight) for _, output, weight in lattice.paths().items()}


@pytest.mark.parametrize("seed", seeds(300))
def test_single_rules_agree_with_cdrewrite(seed, tmp_path):
    rng = random.Random(seed)
    text, rule = random_rule(rng)
    (tmp_path / "rule.rules").write_text(text)
    words = ["", *rng.sample(WORDS, 40)]
    expected = [results(rule, word) for word in words]
    for engine in ["wfst", "bimachine"]:
        actual = rulelint("apply", tmp_path / "rule.rules", "--engine", engine, words=words)
        for ours, theirs in zip(actual, expected, strict=True):
            weights = {output["text"]: float(output["weight"]) for output in ours["outputs"]}
            assert weights.keys() == theirs.keys(), (text, engine, ours["input"])
            assert all(math.isclose(weights[it], theirs[it], abs_tol=1e-3) for it in theirs), (text, ours)
