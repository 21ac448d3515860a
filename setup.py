"""Compile the modules that `treestore.compiled` lists. If that fails, install the plain Python."""

import os
import re
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

compiled = runpy.run_path("treestore/compiled/__init__.py")
PACKAGE = "treestore.compiled"


def remove_deferred_freeing(sources: list[str]) -> None:
    """mypyc puts off freeing deeply nested objects, and queues them by the header that the garbage
    collector gives them. An `acyclic` class, such as `Node`, has none, so that would corrupt
    memory."""
    removed = 0
    for source in map(Path, sources):
        code, count = re.subn(r"(?m)^ *CPy_TRASHCAN_.*$", "", source.read_text(encoding="utf-8"))
        source.write_text(code, encoding="utf-8")
        removed += count
    if not removed:  # not an error that `run` catches
        raise RuntimeError(
            "mypyc's output has no CPy_TRASHCAN_ lines to remove. If this mypyc frees `acyclic` "
            "classes safely, delete remove_deferred_freeing from setup.py; if not, update it."
        )


def extensions(scratch: str) -> list[Extension]:
    from mypyc.build import mypycify

    sources = [compiled["source_of"](module).as_posix() for module in compiled["MODULES"]]
    # The other modules stay untyped here, so that none of their values is built in.
    options = ["--config-file=", "--follow-imports=skip", f"--cache-dir={os.devnull}"]
    library, *pointers = mypycify(
        [*options, *sources],
        opt_level="2",
        debug_level="0",
        group_name=f"{PACKAGE}.all_{compiled['digest']()}",
        target_dir=scratch,
    )
    remove_deferred_freeing(library.sources)
    if os.name == "posix":  # a fused multiply and add would round differently from Python's
        library.extra_compile_args.append("-ffp-contract=off")
    for each in pointers:
        each.name = f"{PACKAGE}.{compiled['stem_of'](each.name)}"
    return [library, *pointers]


class CompileIfPossible(build_ext):
    """The work waits until `run`, since pip reads this file three times."""

    def run(self) -> None:
        folder = Path("." if self.inplace else self.build_lib, *PACKAGE.split("."))
        for older in [*folder.glob("*.so"), *folder.glob("*.pyd")]:
            if compiled["digest"]() not in older.name:
                older.unlink()
        self.extensions = []
        with TemporaryDirectory() as scratch:
            try:
                self._compile(scratch)
            except (BaseError, CCompilerError, ImportError, OSError, SystemExit) as error:
                self.warn(f"the trees stay plain Python, since compiling them failed: {error}")

    def _compile(self, scratch: str) -> None:
        self.distribution.ext_modules = extensions(scratch)
        command = build_ext(self.distribution)
        command.inplace, command.build_lib = self.inplace, self.build_lib
        command.build_temp, command.force = os.path.join(scratch, "objects"), True
        command.ensure_finalized()
        command.run()
        self.extensions, self.ext_map = command.extensions, command.ext_map


setup(ext_modules=[Extension(f"{PACKAGE}.all", [])], cmdclass={"build_ext": CompileIfPossible})
