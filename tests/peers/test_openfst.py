"""Each operation of `rulelint fst` against OpenFst's, on random machines."""

import collections
import math
import random

import pytest
import pywrapfst as fst
from harness import run, seeds

LONGEST = 3
CASES = pytest.mark.parametrize("case", [(seed, arcs) for seed in seeds(12) for arcs in ["standard", "log"]])


class Machines:
    def __init__(self, case, folder):
        self.rng, self.arc_type, self.folder = random.Random(case[0]), case[1], folder

    def random(self, *, cyclic=True, acceptor=False, lowest_label=0, weighted=True, deterministic=False):
        """What leaves a state is less likely than one, so every sum is finite."""
        rng, machine = self.rng, fst.VectorFst(self.arc_type)
        count = rng.randint(3, 6)
        machine.add_states(count)
        machine.set_start(0)
        for state in range(count - (not cyclic)):
            labels = range(lowest_label, 3)
            for label in rng.sample(labels, 2) if deterministic else rng.choices(labels, k=3):
                output = label if acceptor else rng.choice(labels)
                cost = rng.choice([1.5, 2, 2.75]) * weighted
                target = rng.randrange(0 if cyclic else state + 1, count)
                machine.add_arc(
                    state, fst.Arc(label, output, fst.Weight(machine.weight_type(), cost), target)
                )
        for state in {count - 1, rng.randrange(count)}:
            machine.set_final(state, rng.choice([0, 0.25]) * weighted)
        return machine

    def text(self, operation, *machines, flags=(), statuses=(0,)):
        paths = [self.folder / f"{index}.fst" for index in range(len(machines))]
        for machine, path in zip(machines, paths, strict=True):
            fst.convert(machine, self.rng.choice(["vector", "const"])).write(str(path))
        return run("rulelint", "fst", operation, *paths, *flags, statuses=statuses)

    def ours(self, operation, *machines, flags=()):
        result = fst.Fst.read_from_string(self.text(operation, *machines, flags=flags))
        assert result.verify()
        return result

    def agree(self, theirs, operation, *machines, flags=()):
        ours = self.ours(operation, *machines, flags=flags)
        assert_close(series(ours), series(theirs))
        return ours


@pytest.fixture
def machines(case, tmp_path):
    return Machines(case, tmp_path)


def series(machine):
    """The cost of each pair of short strings."""

    def plus(a, b):
        return min(a, b) if machine.arc_type() == "standard" else -math.log(math.exp(-a) + math.exp(-b))

    if machine.start() < 0:
        return {}
    arcs = {
        it: [(arc.ilabel, arc.olabel, float(arc.weight), arc.nextstate) for arc in machine.arcs(it)]
        for it in machine.states()
    }
    sums, paths = collections.defaultdict(lambda: math.inf), {(machine.start(), (), ()): 0.0}
    for _ in range(40):
        longer = collections.defaultdict(lambda: math.inf)
        for (state, read, written), cost in paths.items():
            if math.isfinite(last := float(machine.final(state))):
                sums[read, written] = plus(sums[read, written], cost + last)
            for label, output, step, target in arcs[state]:
                key = (target, read + (label,) * bool(label), written + (output,) * bool(output))
                if max(len(key[1]), len(key[2])) <= LONGEST:
                    longer[key] = plus(longer[key], cost + step)
        paths = longer
    return sums


def assert_close(ours, theirs):
    assert dict(ours) == pytest.approx(dict(theirs), abs=5e-3)


def state_count(machine):
    return sum(1 for _ in machine.states())


@CASES
def test_rational_operations(machines):
    a, b = machines.random(lowest_label=1), machines.random()
    machines.agree(a.copy().union(b), "union", a, b)
    machines.agree(a.copy().concat(b), "concat", a, b)
    a.set_final(0, "Infinity")
    machines.agree(a.copy().closure(), "closure", a)
    machines.agree(a.copy().closure("plus"), "closure", a, flags=["--plus"])
    machines.agree(fst.reverse(b), "reverse", b)
    machines.agree(b.copy().invert(), "invert", b)
    machines.agree(b.copy().project("output"), "project", b, flags=["--tape", "output"])


@CASES
def test_products(machines):
    a, b = machines.random(), machines.random()
    ours = machines.agree(fst.compose(a, b.copy().arcsort()), "compose", a, b)
    assert state_count(ours) <= state_count(fst.compose(a, b.copy().arcsort()))
    a, b = machines.random(acceptor=True), machines.random(acceptor=True)
    machines.agree(fst.intersect(a, b.copy().arcsort()), "intersect", a, b)
    b = machines.random(acceptor=True, lowest_label=1, weighted=False, deterministic=True)
    machines.agree(fst.difference(a, b.copy().arcsort()), "difference", a, b)


@CASES
def test_epsilon_removal_connection_and_sorting(machines):
    a = machines.random()
    machines.agree(a.copy().rmepsilon(delta=1e-7), "rmepsilon", a)
    assert fst.equal(machines.ours("connect", a), a.copy().connect())
    assert machines.ours("arcsort", a).properties(fst.I_LABEL_SORTED, True) == fst.I_LABEL_SORTED
    a = fst.reverse(machines.random(cyclic=False))
    assert machines.agree(a.copy().topsort(), "topsort", a).properties(fst.TOP_SORTED, True) == fst.TOP_SORTED


@CASES
def test_determinisation_and_minimisation(machines):
    a = machines.random(cyclic=False, acceptor=True, lowest_label=1).connect()
    theirs = fst.determinize(a, delta=1e-5)
    ours = machines.agree(theirs, "determinize", a)
    assert ours.properties(fst.I_DETERMINISTIC, True) == fst.I_DETERMINISTIC
    a = machines.random(cyclic=False, lowest_label=1).connect()
    kind = "nonfunctional" if machines.arc_type == "standard" else None
    machines.agree(fst.determinize(a, det_type=kind) if kind else a, "determinize", a)
    a = fst.determinize(machines.random(acceptor=True, lowest_label=1, weighted=False, deterministic=True))
    machines.agree(a.copy().minimize(), "minimize", a)
    for a in [ours, machines.random(acceptor=True, lowest_label=1, deterministic=True)]:
        theirs = fst.convert(a, "vector").copy().minimize(delta=1e-4)
        # OpenFst may add a start state to hold the total weight.
        assert 0 <= state_count(theirs) - state_count(machines.agree(theirs, "minimize", a)) <= 1


@CASES
def test_pushing(machines):
    a = machines.random(cyclic=False).connect()
    for flags, kind in [([], "to_initial"), (["--to-end"], "to_final")]:
        ours = machines.ours("push", a, flags=flags)
        assert fst.equal(ours, a.copy().push(delta=1e-7, reweight_type=kind), delta=1e-3)
    machines.agree(fst.push(a, push_labels=True), "push", a, flags=["--labels"])


@CASES
def test_equivalence(machines):
    # OpenFst's test fails on machines that return to their start.
    a = machines.random(cyclic=False, acceptor=True, lowest_label=1, deterministic=True).connect()
    changed = a.copy().set_final(machines.rng.randrange(a.num_states()), 1)
    for b in [a.copy().minimize(delta=1e-6).rmepsilon(), changed]:
        verdict = machines.text("equivalent", a, b, statuses=(0, 1))
        assert (verdict == b"equivalent\n") == fst.equivalent(a, b, delta=0.01)


@CASES
def test_distances(machines):
    a = machines.random()

    def rows(*flags):
        printed = machines.text("shortestdistance", a, flags=flags).splitlines()
        lines = (line.split() for line in printed)
        return {tuple(map(int, it[:-1])): float(it[-1]) for it in lines if it[-1] != b"Infinity"}

    def theirs(machine, *source, reverse=False):
        costs = map(float, fst.shortestdistance(machine, delta=1e-7, reverse=reverse))
        return {(*source, state): cost for state, cost in enumerate(costs) if math.isfinite(cost)}

    assert_close(rows(), theirs(a))
    assert_close(rows("--reverse"), theirs(a, reverse=True))
    pairs = [theirs(a.copy().set_start(state), state) for state in a.states()]
    assert_close(rows("--all-pairs"), {key: cost for row in pairs for key, cost in row.items()})


def path_costs(machine, state=None):
    state = machine.start() if state is None else state
    if state < 0:
        return []
    onward = (
        float(arc.weight) + it for arc in machine.arcs(state) for it in path_costs(machine, arc.nextstate)
    )
    return sorted(cost for cost in [float(machine.final(state)), *onward] if math.isfinite(cost))


@pytest.mark.parametrize("case", [(seed, "standard") for seed in seeds(24)])
def test_best_paths_and_pruning(machines):
    a = machines.random()
    for count in [1, 5]:
        ours = machines.ours("shortestpath", a, flags=["--nbest", count])
        assert path_costs(ours) == pytest.approx(path_costs(fst.shortestpath(a, nshortest=count)))
    assert fst.equal(machines.ours("prune", a, flags=["--weight", 2.1]), a.copy().prune(weight=2.1).connect())
    a = machines.random(acceptor=True, lowest_label=1)
    ours = machines.ours("shortestpath", a, flags=["--nbest", 4, "--unique"])
    assert path_costs(ours) == pytest.approx(path_costs(fst.shortestpath(a, nshortest=4, unique=True)))


@pytest.mark.parametrize("arc_type", ["standard", "log", "log64"])
@pytest.mark.parametrize(
    "layout", [["--fst_type=vector"], ["--fst_type=const"], ["--fst_type=const", "--fst_align"]]
)
def test_pipes_to_and_from_the_command_line_tools(arc_type, layout, tmp_path):
    (tmp_path / "table").write_text("<eps> 0\nch 1\nS 2\n")
    text = b"0\t1\tch\tS\t0.5\n1\t1\tS\t<eps>\n1\t2\n"
    tables = ["--isymbols=table", "--osymbols=table", "--keep_isymbols", "--keep_osymbols"]
    compiled = run("fstcompile", f"--arc_type={arc_type}", *tables, given=text, cwd=tmp_path)
    run("fstconvert", *layout, "-", "in.fst", given=compiled, cwd=tmp_path)
    assert run("rulelint", "fst", "convert", "--to", "att", given=(tmp_path / "in.fst").read_bytes()) == text
    assert run("rulelint", "fst", "apply", tmp_path / "in.fst", "chS") == b"chS\tS\t2.5\n"
    for form in ["vector", "const"]:
        run("rulelint", "fst", "convert", "in.fst", "--to", form, "-o", "out.fst", cwd=tmp_path)
        assert run("fstprint", tmp_path / "out.fst") == text
        assert arc_type.encode() in run("fstinfo", tmp_path / "out.fst")
    assert (
        run("fstprint", given=run("rulelint", "fst", "connect", given=(tmp_path / "in.fst").read_bytes()))
        == text
    )
