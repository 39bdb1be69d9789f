"""Runs tools as a user would. A missing tool is a failure, never a skip."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DEAD_RULE = "n -> m;\nng -> x;\n"

# In a hook of git's, its variables would point every command at this checkout.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")} | {
    "GIT_CONFIG_GLOBAL": os.devnull,
    "GIT_CONFIG_NOSYSTEM": "1",
    # A release build takes ten minutes. These flags come after the profile's and so win over them,
    # which lets each installer run the very command that it runs for a user.
    "RUSTFLAGS": "-C opt-level=0 -C codegen-units=16 -C debug-assertions=off",
    "CFLAGS": "-O0",
    # The installers share the built dependencies.
    "CARGO_TARGET_DIR": str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "packages"),
}


def run(
    *command: str | Path, cwd: Path, env: dict[str, str] | None = None, status: int = 0, given: str = ""
) -> str:
    """What a command prints, on both streams."""
    done = subprocess.run(
        command,
        cwd=cwd,
        env=ENVIRONMENT | (env or {}),
        input=given,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=1800,
    )
    assert done.returncode == status, f"{command} ended with {done.returncode}:\n{done.stdout}"
    return done.stdout


def write(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def commit_all(folder: Path) -> None:
    run("git", "init", "--quiet", cwd=folder)
    run("git", "add", "--all", cwd=folder)
    run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "-m", "All", cwd=folder)


def forget_our_crates() -> None:
    """Cargo goes by the times of files, and would take one copy's crates for those of the next."""
    run("cargo", "clean", "--workspace", "--release", "--locked", cwd=ROOT)


def assert_works(program: Path, folder: Path) -> None:
    write(folder, {"g.rules": DEAD_RULE})
    assert "warning[dead-rule]" in run(program, "check", "g.rules", cwd=folder)
    assert run(program, "apply", "g.rules", "ng", cwd=folder) == "ng\tmg\n"
