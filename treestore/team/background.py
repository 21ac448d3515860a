"""Work on many markets that nobody is waiting for."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from treestore.errors import NotFound, TreestoreError
from treestore.storage.database import Database
from treestore.storage.driver.queries import statement


def run_each(db: Database, jobs: Iterable[Callable[[], object]]) -> None:
    """One that fails holds up no other, and the first failure is raised at the end."""
    failures = []
    for job in jobs:
        db.caller.check()
        try:
            job()
        except NotFound:  # its market has just been deleted
            pass
        except TreestoreError as error:
            failures.append(error)
            db.ask(statement("SELECT"))  # which ends it all, if the database is away
    if failures:
        raise failures[0]
