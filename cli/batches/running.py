"""Preview what is done to many markets at once, ask, and do it."""

from __future__ import annotations

from collections.abc import Callable
from io import BytesIO
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from treestore import InvalidInput

from ..printing import output, progress
from ..reading.context import CliContext
from . import words

if TYPE_CHECKING:
    from treestore.team import Asked, Batch, Resolved

_MOST_BYTES = 32 * 2**20


def kept(file: BinaryIO) -> Callable[[], BinaryIO]:
    """So that what is done is what was previewed, even from a pipe."""
    if len(content := file.read(_MOST_BYTES + 1)) > _MOST_BYTES:
        raise InvalidInput(f"the file is over {_MOST_BYTES:,} bytes; split it")
    return lambda: BytesIO(content)


def refuse_others(*allowed: str) -> None:
    """Any option but these, beside --file."""
    ctx = click.get_current_context()
    for each in (each for each in ctx.command.params if each.name in ctx.params):
        is_given = (
            ctx.get_parameter_source(str(each.name)) is click.core.ParameterSource.COMMANDLINE
        )
        if is_given and each.name not in (*allowed, "file", "dry_run", "zone", "encoding", "sheet"):
            word = each.opts[0] if isinstance(each, click.Option) else each.human_readable_name
            raise click.UsageError(f"With --file, the sheet's columns say that; leave out {word}.")


def ask_many(
    cli: CliContext, act: Callable[[bool], Batch[Asked]], dry_run: bool, asks: bool = False
) -> None:
    """A market that is only new is easily deleted, so a script need not say --yes for it."""
    batch = _previewed(cli, act, words.show_asked)
    has = {each.was for each in batch.items}
    must_ask = "changed" in has or (asks and cli.can_ask)
    _finish(cli, act, batch, words.say_asked, dry_run, must_ask)


def resolve_many(cli: CliContext, act: Callable[[bool], Batch[Resolved]], dry_run: bool) -> None:
    _finish(cli, act, _previewed(cli, act, words.show_resolved), words.say_resolved, dry_run, True)


def _previewed(
    cli: CliContext, act: Callable[[bool], Batch[Any]], show: Callable[[list[Any]], None]
) -> Batch[Any]:
    batch = act(True)
    if not cli.json:
        show(batch.items)
    for line in batch.notes:
        output.note(line)
    return batch


def _finish(
    cli: CliContext,
    act: Callable[[bool], Batch[Any]],
    batch: Batch[Any],
    say: Callable[[list[Any], bool], str],
    dry_run: bool,
    must_ask: bool,
) -> None:
    if not dry_run and any(each.was != "present" for each in batch.items):
        if must_ask:
            cli.confirm(f"{say(batch.items, False)} Go ahead?")
        with progress.bar("Writing", counted=False):
            batch = act(False)
    data = {"markets": [*map(output.fields, batch.items)], "dry_run": dry_run}
    cli.result(data, say(batch.items, not dry_run) + " Nothing was done." * dry_run)
