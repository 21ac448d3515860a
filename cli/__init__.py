"""The `treestore` command. It calls the library and holds no rules.

What loads SQLAlchemy, NumPy, Rich or Matplotlib is imported inside functions, so that `--help` and
completion start fast.
"""

from .app import main

__all__ = ["main"]
