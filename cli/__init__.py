"""The `treestore` command. It calls the library and holds no rules.

Its modules import the library inside their functions, so that `--help` and completion start fast.
"""

from .app import main

__all__ = ["main"]
