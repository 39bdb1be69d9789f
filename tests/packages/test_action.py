"""The steps of action.yml, run as GitHub's runner would run them."""

import os
import re
from pathlib import Path
from typing import Any

import pytest
import yaml
from shell import DEAD_RULE, ROOT, assert_works, forget_our_crates, run, write

ACTION = yaml.safe_load((ROOT / "action.yml").read_text(encoding="utf-8"))
INSTALL, CHECK = ACTION["runs"]["steps"]
BASH = ["bash", "--noprofile", "--norc", "-e", "-o", "pipefail", "-c"]


def check(folder: Path, inputs: dict[str, str], status: int) -> str:
    """Runs the second step with the binary that RULELINT names."""
    values = {name: declared["default"] for name, declared in ACTION["inputs"].items()} | inputs
    env = {
        name: re.sub(r"\$\{\{ inputs\.([\w-]+) \}\}", lambda found: values[found[1]], text)
        for name, text in CHECK["env"].items()
    }
    env["PATH"] = f"{Path(os.environ['RULELINT']).absolute().parent}{os.pathsep}{os.environ['PATH']}"
    return run(*BASH, CHECK["run"], cwd=folder, env=env, status=status)


def annotated(output: str) -> list[str]:
    return sorted(re.findall(r"^::warning file=([^,]+),", output, re.MULTILINE))


def test_the_first_step_puts_the_program_on_the_path(repository: Path, tmp_path: Path) -> None:
    write(tmp_path, {"project/rust-toolchain.toml": '[toolchain]\npath = "/missing"\n'})
    paths = tmp_path / "paths"
    env = {"GITHUB_ACTION_PATH": str(repository), "GITHUB_PATH": str(paths), "RUNNER_TEMP": str(tmp_path)}
    forget_our_crates()
    run(*BASH, INSTALL["run"], cwd=tmp_path / "project", env=env)
    [folder] = paths.read_text().splitlines()
    assert_works(Path(folder) / "rulelint", tmp_path)


@pytest.mark.parametrize(("inputs", "status"), [({}, 1), ({"deny-warnings": "false"}, 0)])
def test_a_warning_is_annotated(tmp_path: Path, inputs: dict[str, str], status: int) -> None:
    write(tmp_path, {"es/g.rules": DEAD_RULE})
    assert annotated(check(tmp_path, inputs, status)) == ["es/g.rules"]


def test_a_misspelt_switch_is_refused(tmp_path: Path) -> None:
    assert "must be true or false" in check(tmp_path, {"deny-warnings": "yes"}, status=2)


def test_each_line_is_one_path_and_nothing_else(tmp_path: Path) -> None:
    names = ["$(touch ran).rules", "*.rules", "--fix.rules", "two words.rules"]
    write(tmp_path, dict.fromkeys([*names, "other.rules"], DEAD_RULE))
    assert annotated(check(tmp_path, {"paths": "\n\n".join(names) + "\n"}, status=1)) == names
    assert not (tmp_path / "ran").exists()


def test_a_baseline_leaves_only_new_findings(tmp_path: Path) -> None:
    write(tmp_path, {"old.rules": DEAD_RULE})
    program = Path(os.environ["RULELINT"]).absolute()
    run(program, "check", "--baseline", "old findings.json", "--update-baseline", cwd=tmp_path)
    write(tmp_path, {"new.rules": DEAD_RULE})
    assert annotated(check(tmp_path, {"baseline": "old findings.json"}, status=1)) == ["new.rules"]


@pytest.mark.parametrize("step", [INSTALL, CHECK], ids=lambda step: step["name"])
def test_a_script_passes_shellcheck_and_has_nothing_pasted_in(step: dict[str, Any]) -> None:
    """actionlint does not look into the steps of an action."""
    assert step["shell"] == "bash"
    assert "${{" not in step["run"]
    run(ROOT / "target/linters/bin/shellcheck", "--shell=bash", "-", cwd=ROOT, given="set -e\n" + step["run"])


def test_actionlint_holds_the_example_to_the_inputs_of_the_action(tmp_path: Path) -> None:
    run(ROOT / "scripts/lint-workflows", cwd=tmp_path)
    example = (ROOT / "examples/ci/grammars.yml").read_text(encoding="utf-8")
    write(tmp_path, {"misspelt.yml": example.replace("deny-warnings:", "deny-warning:")})
    printed = run(ROOT / "scripts/lint-workflows", "misspelt.yml", cwd=tmp_path, status=1)
    assert 'input "deny-warning" is not defined' in printed
