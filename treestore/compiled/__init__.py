"""The modules that an install compiles with mypyc, and the choice between them and their source.

Python prefers a compiled module to the source beside it, however old it is. So ours are kept in
this folder, under names that carry a digest of all their sources. After an edit no file has the
right name, and the source runs.
"""

from __future__ import annotations

import os
import sys
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import source_hash, spec_from_file_location
from pathlib import Path

MODULES = (
    "treestore.pricing.beliefs.masses",
    "treestore.pricing.bets.bin_prices",
    "treestore.pricing.bets.branch_nodes",
    "treestore.pricing.bets.joining",
    "treestore.pricing.charges",
    "treestore.trees.copies",
    "treestore.trees.queries.curvature",
    "treestore.trees.queries.sequence_costs",
    "treestore.trees.lcmm",
    "treestore.trees.lmsr",
    "treestore.trees.mass",
    "treestore.trees.node",
    "treestore.trees.queries.quantile",
    "treestore.trees.rows",
    "treestore.trees.eviction",
    "treestore.trees.queries.solve",
    "treestore.trees.tree",
    "treestore.units.steps",
)
_FOLDER = Path(__file__).parent


def source_of(module: str) -> Path:
    return _FOLDER.parent.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def digest() -> str:
    return source_hash(b"\0".join(source_of(module).read_bytes() for module in MODULES)).hex()


def stem_of(module: str) -> str:
    """The name of its file here. Each such file only points into one shared library."""
    return f"{module.rpartition('.')[2]}_{digest()}"


def _file_of(module: str) -> Path:
    return _FOLDER / f"{stem_of(module)}{EXTENSION_SUFFIXES[0]}"


@cache
def why_not() -> str | None:
    """Why this process runs the plain Python, or None if it runs the compiled modules."""
    if os.environ.get("TREESTORE_PLAIN", "0") not in ("", "0"):
        return "TREESTORE_PLAIN is set"
    if not any(_FOLDER.glob(f"*{EXTENSION_SUFFIXES[0]}")):
        return "the install did not compile them; it needs a C compiler and Python's headers"
    try:
        if not all(_file_of(module).exists() for module in MODULES):
            return "their source has changed since they were compiled; install again"
        import_module(f"{__name__}.all_{digest()}__mypyc")
    except (ImportError, OSError) as error:
        return f"the compiled ones cannot be loaded: {error}"
    return None


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in MODULES or why_not():
            return None
        return spec_from_file_location(name, _file_of(name))


def prefer() -> None:
    """Have imports find the compiled modules, if they are current."""
    sys.meta_path.insert(0, _Finder)
