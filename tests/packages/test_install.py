"""Each way of installing, outside the checkout. pre-commit covers pip with a clone, and the action a path."""

import os
import re
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from shell import assert_works, forget_our_crates, run, write

JUNK = [
    "notes.txt",
    "target/debug/rulelint",
    "editors/vscode/node_modules/a/a.js",
    "plugins/sdk/src/lib.rs.orig",
]


@pytest.fixture(scope="module")
def sdist(repository: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Made in a clone that has been worked in."""
    folder = tmp_path_factory.mktemp("sdist")
    run("git", "clone", repository, "clone", cwd=folder)
    write(folder / "clone", dict.fromkeys(JUNK, "junk"))
    run(sys.executable, "-m", "build", "--sdist", "--outdir", folder, "clone", cwd=folder)
    [archive] = folder.glob("rulelint-*.tar.gz")
    return archive


@pytest.fixture(scope="module")
def unpacked(sdist: Path) -> Path:
    run("tar", "xzf", sdist, cwd=sdist.parent)
    return sdist.parent / sdist.name.removesuffix(".tar.gz")


@pytest.fixture(scope="module")
def wheel(sdist: Path) -> Path:
    forget_our_crates()
    run(sys.executable, "-m", "pip", "wheel", "--no-cache-dir", sdist, cwd=sdist.parent)
    [built] = sdist.parent.glob("rulelint-*.whl")
    return built


def pip_install(folder: Path, *arguments: str | Path, env: dict[str, str] | None = None) -> Path:
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    pip = [sys.executable, "-m", "pip", "--python", "venv/bin/python"]
    run(*pip, "install", "--no-cache-dir", *arguments, cwd=folder, env=env)
    return folder / "venv/bin/rulelint"


def test_the_sdist_holds_every_file_that_the_code_includes(unpacked: Path) -> None:
    included = [
        (source.parent / name).resolve()
        for source in unpacked.rglob("*.rs")
        for name in re.findall(r'include_(?:str|bytes)!\(\s*"([^"]+)"', source.read_text(encoding="utf-8"))
    ]
    assert unpacked / "plugins/sdk/Cargo.toml" in included
    assert [file for file in included if not file.is_file()] == []


def test_the_lock_file_of_the_sdist_is_ours_and_fits(unpacked: Path, repository: Path) -> None:
    assert (unpacked / "Cargo.lock").read_bytes() == (repository / "Cargo.lock").read_bytes()
    assert "wasmtime" in run("cargo", "tree", "--locked", cwd=unpacked)


def test_the_sdist_holds_no_junk(sdist: Path) -> None:
    with tarfile.open(sdist) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {"LICENSE-APACHE", "LICENSE-MIT", "README.md"} <= names
    assert names & {*JUNK, ".ci/run", "action.yml"} == set()
    assert sdist.stat().st_size < 3_000_000


def test_the_wheel_holds_only_the_program(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
    assert [name.partition("/")[2] for name in names] == ["scripts/rulelint"]


def test_pip_installs_the_wheel_without_rust(wheel: Path, tmp_path: Path) -> None:
    assert_works(pip_install(tmp_path, "--no-index", wheel, env={"PATH": os.devnull}), tmp_path)


@pytest.mark.usefixtures("wheel")
def test_pip_installs_the_sdist(sdist: Path, tmp_path: Path) -> None:
    # The wheel was compiled from these very files, so cargo has little left to do.
    assert_works(pip_install(tmp_path, sdist), tmp_path)


def test_cargo_installs_from_a_git_url(repository: Path, tmp_path: Path) -> None:
    forget_our_crates()
    run("cargo", "install", "--locked", "--git", repository.as_uri(), "--root", "cargo", cwd=tmp_path)
    assert_works(tmp_path / "cargo/bin/rulelint", tmp_path)
