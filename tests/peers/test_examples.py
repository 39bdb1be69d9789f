"""The example grammars on a real word list."""

import unicodedata
from pathlib import Path

from harness import run

EXAMPLES = Path(__file__).parents[2] / "examples"
FRENCH_SOUNDS = set("aeɛioɔuyøœəɑ\u0303ptkfsʃbdɡvzʒlʁmnɲŋjwɥ")


def test_french_turns_every_word_of_the_list_into_sounds():
    words = Path("/usr/share/dict/french").read_text(encoding="utf-8").splitlines()
    printed = run("rulelint", "apply", EXAMPLES / "french.rules", given="\n".join(words).encode())
    rows = [line.split("\t") for line in printed.decode().splitlines()]
    assert [row[0] for row in rows] == words
    assert all(len(row) > 1 for row in rows)
    spelled = [
        row for row in rows if not set(unicodedata.normalize("NFD", "".join(row[1:]))) <= FRENCH_SOUNDS
    ]
    assert spelled[:10] == []
