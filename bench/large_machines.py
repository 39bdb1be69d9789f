"""Writes seeded machines of 10^6 states and 10^7 transitions into a folder, as OpenFst files.

They are random, so nearly every step of an algorithm misses the processor's caches.
"""

import struct
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

STATES = 1_000_000
DEGREE = 10
Table = NDArray[np.int64]
RNG = np.random.default_rng(1)


def write(path: Path, inputs: Table, outputs: Table, quarters: Table, targets: Table, finals: Table) -> None:
    """Each table has a row for each state. Weights are quarters, so that no tool has to round."""
    count, degree = targets.shape
    arc = np.dtype([("input", "<i4"), ("output", "<i4"), ("weight", "<f4"), ("target", "<i4")])
    states = np.zeros(count, np.dtype([("final", "<f4"), ("count", "<i8"), ("arcs", arc, degree)]))
    states["final"], states["count"] = np.inf, degree
    states["final"][finals] = 0
    for name, values in [
        ("input", inputs),
        ("output", outputs),
        ("weight", quarters / 4),
        ("target", targets),
    ]:
        states["arcs"][name] = values
    expanded_and_mutable, acceptor, input_sorted, output_sorted = 3, 1 << 16, 1 << 28, 1 << 30
    properties = expanded_and_mutable | input_sorted | output_sorted
    properties |= acceptor if (inputs == outputs).all() else acceptor << 1
    names = b"".join(struct.pack("<i", len(name)) + name for name in [b"vector", b"standard"])
    counts = struct.pack("<iiQqqq", 2, 0, properties, 0, count, count * degree)
    path.write_bytes(struct.pack("<i", 2125659606) + names + counts + states.tobytes())


def table(count: int, limit: int, degree: int = DEGREE) -> Table:
    return RNG.integers(0, limit, (count, degree))


def main(folder: Path) -> None:
    labels = np.arange(1, DEGREE + 1)[np.newaxis]
    some = np.arange(0, STATES, 100)

    # Two transducers of 1,000 states, whose product has all their pairs.
    for name in ["left", "right"]:
        inputs, outputs = (labels + DEGREE, labels) if name == "left" else (labels, labels + 2 * DEGREE)
        write(folder / f"{name}.fst", inputs, outputs, table(1000, 16), table(1000, 1000), some[:10])

    # A large transducer, and a small one that only relabels and reweighs.
    write(folder / "large.fst", labels + DEGREE, labels, table(STATES, 400), table(STATES, STATES), some[-1:])
    write(folder / "small.fst", labels, labels + 2 * DEGREE, table(1, 16), table(1, 1), some[:1])

    # Each state has a twin, and each label leads to both of a pair, with different weights.
    half = STATES // 2
    quarters, targets = table(half, 16, DEGREE // 2), table(half, half, DEGREE // 2)
    paired = np.repeat(labels[:, : DEGREE // 2], 2, axis=1)
    gaps = RNG.integers(1, 8, (half, 1)) * np.array([0, 1] * (DEGREE // 2))
    both = np.repeat(targets, 2, axis=1) + np.array([0, half] * (DEGREE // 2))
    weights = np.repeat(quarters, 2, axis=1) + gaps % 3
    write(folder / "branching.fst", paired, paired, np.tile(weights, (2, 1)), np.tile(both, (2, 1)), some)

    # Deterministic, with each state twice, and with weights that must be pushed to show it.
    quarters, targets = np.tile(table(half, 2), (2, 1)), np.tile(table(half, half), (2, 1))
    targets += half * table(STATES, 2)
    shifts = RNG.integers(0, 8, STATES)
    shifts[some] = 0
    weights = 8 + quarters + shifts[targets] - shifts[:, np.newaxis]
    write(folder / "doubled.fst", labels, labels, weights, targets, some)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
