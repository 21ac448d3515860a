"""`plot`: the forecast as a picture."""

from __future__ import annotations

from pathlib import Path

import click

from treestore.errors import InvalidInput, TreestoreError

from . import output
from .base import Command, Session, json_option, name_argument


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise TreestoreError(
            'pictures need Matplotlib; in treestore\'s source folder, run: pip install ".[plot]"'
        ) from None


@click.command(cls=Command, example="treestore plot spx forecast.png")
@name_argument
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
@click.pass_obj
def plot(session: Session, name: str, file: Path) -> None:
    """Draw the forecast to a PNG or SVG file."""
    kind = file.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg"):
        raise InvalidInput(f"{file.name!r} must end in .png or .svg")
    require_matplotlib()
    from .picture import render

    file.write_bytes(render(session.market(name), kind))
    output.result(session, {"file": str(file)}, f"Wrote {file}.")
