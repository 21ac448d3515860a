"""What `plot` and `report` draw. Importing any of its modules needs Matplotlib."""

from pathlib import Path

from treestore import InvalidInput, TreestoreError


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise TreestoreError(
            'pictures need Matplotlib; in treestore\'s source folder, run: pip install ".[plot]"'
        ) from None


def kind_of(file: Path) -> str:
    """Refuses at once a picture that could not be written."""
    if (kind := file.suffix.lower().removeprefix(".")) not in ("png", "svg"):
        raise InvalidInput(f"{file.name!r} must end in .png or .svg")
    require_matplotlib()
    return kind
