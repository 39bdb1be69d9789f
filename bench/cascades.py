"""Random cascades of any length, of the kind of `cascade-1000.rules`, and each peer's way to write them."""

import random
import re
from pathlib import Path

HERE = Path(__file__).parent
HEAD = (HERE / "cascade-1000.rules").read_text(encoding="utf-8").splitlines()[:6]
ALPHABET = HEAD[0].removeprefix("alphabet [").removesuffix("];")
CLASSES = {name: members.split() for name, members in re.findall(r"let (\w+) = \[(.*)\];", "\n".join(HEAD))}

# The focus, the output, and the items of the two contexts.
Rule = tuple[str, str, list[str], list[str]]


def rules(count: int) -> list[Rule]:
    """Those of `cascade-1000.rules`, and then rules of their shapes with other letters and outputs."""
    text = (HERE / "cascade-1000.rules").read_text(encoding="utf-8")
    given = [
        (a, b, c.split(), d.split()) for a, b, c, d in re.findall(r"(\S+) -> (\S+) / (.*) _ (.*);", text)
    ]
    rng, letters = random.Random(0), ALPHABET[:26]

    def redrawn(items: list[str]) -> list[str]:
        return [rng.choice(letters) if it in letters else it for it in items]

    def another() -> Rule:
        focus, _, left, right = rng.choice(given)
        return "".join(redrawn(list(focus))), rng.choice(given)[1], redrawn(left), redrawn(right)

    return given[:count] + [another() for _ in range(count - len(given))]


def native(count: int) -> str:
    lines = [f"{a} -> {b} / {' '.join(c)} _ {' '.join(d)};" for a, b, c, d in rules(count)]
    return "\n".join([*HEAD, *lines, ""])


def script(count: int) -> str:
    """For foma and hfst-xfst."""

    def context(items: list[str]) -> str:
        return " ".join(items).replace("$", "Is").replace("#", ".#.")

    def stage(focus: str, output: str, left: list[str], right: list[str]) -> str:
        place = f" // {context(left)} _ {context(right)}" if left or right else ""
        return f"[{' '.join(focus)} -> {' '.join(output)}{place}]"

    classes = "".join(f"define Is{name} [{'|'.join(members)}];\n" for name, members in CLASSES.items())
    return classes + "regex " + "\n .o. ".join(stage(*it) for it in rules(count)) + ";\n"
