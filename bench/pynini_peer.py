"""Composes and exports the first rules of the cascade with Pynini: pynini_peer.py COUNT OUT"""

import importlib
import sys
from typing import Any

from cascades import ALPHABET, CLASSES, rules

# It has no type annotations that mypy can use.
pynini: Any = importlib.import_module("pynini")


def context(items: list[str], edge: str) -> Any:
    whole = pynini.accep("")
    for item in items:
        whole += pynini.union(*CLASSES[item[1:]]) if item.startswith("$") else edge if item == "#" else item
    return whole


def main(count: int, out: str) -> None:
    anything = pynini.union(*ALPHABET).closure().optimize()
    stages = [
        pynini.cdrewrite(
            pynini.cross(focus, output.replace("0", "")),
            context(left, "[BOS]"),
            context(right, "[EOS]"),
            anything,
        )
        for focus, output, left, right in rules(count)
    ]
    whole = stages[0]
    for stage in stages[1:]:
        whole = (whole @ stage).optimize()
    whole.write(out)


if __name__ == "__main__":
    with pynini.default_token_type("utf8"):
        main(int(sys.argv[1]), sys.argv[2])
