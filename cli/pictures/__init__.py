"""What `plot` draws. Importing any of its modules needs Matplotlib."""

from treestore.errors import TreestoreError


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise TreestoreError(
            'pictures need Matplotlib; in treestore\'s source folder, run: pip install ".[plot]"'
        ) from None
