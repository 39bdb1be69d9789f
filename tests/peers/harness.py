"""Runs the binary that RULELINT names. A missing binary or peer is a failure, never a skip."""

import json
import os
import subprocess


def run(*command, given=b"", cwd=None, statuses=(0,)):
    """The standard output of a command. `rulelint` is the binary under test."""
    words = [os.path.abspath(os.environ["RULELINT"]) if it == "rulelint" else str(it) for it in command]
    done = subprocess.run(words, input=given, capture_output=True, cwd=cwd, timeout=300)
    assert done.returncode in statuses, (command, done.stderr.decode())
    return done.stdout


def rulelint(*arguments, words=(), cwd=None):
    given = "".join(f"{word}\n" for word in words).encode()
    printed = run("rulelint", *arguments, "--format", "json", given=given, cwd=cwd)
    return [json.loads(line) for line in printed.splitlines()]


def only_outputs(grammar, words, *options):
    """The one output of each word."""
    results = rulelint("apply", grammar, *options, words=words)
    assert [len(result["outputs"]) for result in results] == [1] * len(words)
    return [result["outputs"][0]["text"] for result in results]


def seeds(count):
    return range(count * int(os.environ.get("RULELINT_SEEDS", "1")))
