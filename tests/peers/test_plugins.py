"""The example plugins and a new project, built from source by the real compilers."""

from pathlib import Path

import pytest
from harness import run

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def examples():
    run(ROOT / "scripts/build-plugins")
    return ROOT / "plugins/examples"


@pytest.mark.parametrize("name", ["counting", "optimality", "glosses"])
def test_an_example_keeps_the_laws_and_passes_its_tests(examples, name):
    assert b"The laws hold" in run("rulelint", "plugin", "check", examples / name / f"{name}.wasm")
    assert b"no faults" in run("rulelint", "check", examples / name)
    assert not run("rulelint", "test", examples / name).startswith(b"0 passed")


def test_the_optimal_candidate_of_a_long_word(examples):
    best = run("rulelint", "apply", "--nbest", 1, examples / "optimality/optimality.rules", "strakt" * 20)
    assert best.split()[1] == b"suturakutu" * 20


def test_a_new_project_builds_and_runs(tmp_path):
    run("rulelint", "plugin", "new", "my-costs", cwd=tmp_path)
    project = tmp_path / "my-costs"
    assert b"1 passed" in run("cargo", "test", "--offline", "--target-dir", "target", cwd=project)
    run(ROOT / "scripts/cargo-wasm", "build", "--release", "--target-dir", "target", cwd=project)
    assert b"no faults" in run("rulelint", "check", "example.rules", cwd=project)
    assert b"1 passed" in run("rulelint", "test", "example.rules", cwd=project)
