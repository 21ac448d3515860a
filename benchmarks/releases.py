"""Another commit's treestore, in a folder that can be a PYTHONPATH."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

THIRD = "255c1bc"
_CHECKOUT = Path(__file__).parents[1]


def install(folder: Path, commit: str) -> None:
    """Compiled, as its users have it. Its dependencies are this environment's."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    source = f"git+{_CHECKOUT.as_uri()}@{commit}"
    subprocess.run([*pip, "--no-deps", "--target", folder, source], check=True)


def unpack(folder: Path, commit: str) -> bool:
    """As plain Python, which is quick. False if the checkout lacks that commit."""
    archive = ["git", "archive", commit, "treestore", "migrations", "cli"]
    try:
        tar = subprocess.run(archive, cwd=_CHECKOUT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    subprocess.run(["tar", "-x"], cwd=folder, input=tar.stdout, check=True)
    for part in "migrations", "cli":
        (folder / part).rename(folder / "treestore" / part)
    return True
