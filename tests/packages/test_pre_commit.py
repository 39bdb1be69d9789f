"""The real pre-commit, which clones our hooks from a git URL and installs them with pip."""

import sys
from pathlib import Path

import pytest
import yaml
from shell import DEAD_RULE, commit_all, forget_our_crates, run, write

UNFORMATTED, FORMATTED = "a->b;\n", "a -> b;\n"
NO_GRAMMARS = {
    "notes.txt": "Buy   milk -> eggs\n",
    "data.csv": "name,age\nAna,31\n",
    "99-disk.rules": 'KERNEL=="sda",   MODE="0660"\n',
    "pom.xml": "<project/>\n",
    "main.py": "def f() -> None: ...\n",
    "Makefile": "all:\n\ttrue\n",
    "logo.png": "\0PNG\0",
}


class Hooks:
    def __init__(self, repository: Path, home: Path) -> None:
        self.source = {
            "repo": repository.as_uri(),
            "rev": run("git", "rev-parse", "HEAD", cwd=repository).strip(),
        }
        self.home = home

    def run(self, folder: Path, hook: str, *options: str, status: int = 0, **overrides: list[str]) -> str:
        """Runs one hook: without options, on the staged files."""
        configuration = self.home / "configuration.yaml"
        configuration.write_text(yaml.dump({"repos": [self.source | {"hooks": [{"id": hook} | overrides]}]}))
        command = [sys.executable, "-m", "pre_commit", "run", "--config", configuration, *options]
        return run(*command, cwd=folder, env={"PRE_COMMIT_HOME": str(self.home)}, status=status)


@pytest.fixture(scope="module")
def hooks(repository: Path, tmp_path_factory: pytest.TempPathFactory) -> Hooks:
    forget_our_crates()
    return Hooks(repository, tmp_path_factory.mktemp("pre-commit"))


@pytest.fixture
def project(tmp_path: Path) -> Path:
    """Its one grammar is committed, though it is faulty and not formatted."""
    write(tmp_path, {"old.rules": UNFORMATTED + DEAD_RULE})
    commit_all(tmp_path)
    return tmp_path


def stage(project: Path, files: dict[str, str]) -> None:
    write(project, files)
    run("git", "add", "--", *files, cwd=project)


def test_check_reports_only_the_files_that_it_is_given(hooks: Hooks, project: Path) -> None:
    stage(project, {"good.rules": FORMATTED})
    assert "Passed" in hooks.run(project, "rulelint")

    stage(project, {"new.rules": DEAD_RULE})
    printed = hooks.run(project, "rulelint", status=1)
    assert "warning[dead-rule]" in printed and "new.rules:2" in printed
    assert "old.rules" not in printed
    assert "old.rules:3" in hooks.run(project, "rulelint", "--all-files", status=1)


def test_fmt_changes_only_the_files_that_it_is_given(hooks: Hooks, project: Path) -> None:
    stage(project, {"new.rules": UNFORMATTED})
    assert "files were modified" in hooks.run(project, "rulelint-fmt", status=1)
    assert (project / "new.rules").read_text() == FORMATTED
    assert run("git", "diff", "--name-only", cwd=project) == "new.rules\n"


@pytest.mark.parametrize("hook", ["rulelint", "rulelint-fmt"])
def test_files_that_are_no_grammars_are_passed_over(hooks: Hooks, project: Path, hook: str) -> None:
    stage(project, NO_GRAMMARS)
    printed = hooks.run(project, hook, "--verbose")
    assert "Passed" in printed
    assert [name for name in [*NO_GRAMMARS, "old.rules"] if name in printed] == []
    assert run("git", "diff", cwd=project) == ""


def test_a_grammar_may_have_any_name(hooks: Hooks, project: Path) -> None:
    stage(project, {"rulelint.toml": '[dialects]\n"*.g2p" = "rules"\n', "es.g2p": DEAD_RULE})
    assert "es.g2p:2" in hooks.run(project, "rulelint", status=1)


def test_a_file_name_is_never_a_flag(hooks: Hooks, project: Path) -> None:
    name = "--baseline=g.rules"
    stage(project, {name: UNFORMATTED + DEAD_RULE})
    assert f"{name}:3" in hooks.run(project, "rulelint", status=1)
    hooks.run(project, "rulelint-fmt", status=1)
    assert (project / name).read_text() == "a  -> b;\nn  -> m;\nng -> x;\n"


def test_one_process_checks_all_files(hooks: Hooks, project: Path) -> None:
    stage(project, {f"{number}.rules": FORMATTED for number in range(20)})
    assert "Checked 20 files" in hooks.run(project, "rulelint", "--verbose")


def test_a_project_can_add_flags(hooks: Hooks, project: Path) -> None:
    stage(project, {"new.rules": DEAD_RULE})
    printed = hooks.run(project, "rulelint", status=1, args=["--format", "github", "--"])
    assert "::warning file=new.rules," in printed
