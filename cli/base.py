"""What every command shares: its class, its session and the options that recur."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import click

from treestore.errors import NotFound, TreestoreError

if TYPE_CHECKING:
    from decimal import Decimal

    from treestore import Market, Store
    from treestore.backstage.text import Notation

    from .values import Typed, Values

F = TypeVar("F", bound=Callable[..., Any])

_URL = "treestore.url"


class Command(click.Command):
    """A command whose help ends in an example, and whose arguments may be negative numbers.

    It takes `--db` too, since people put that after the command as often as before.
    """

    def __init__(self, *args: Any, example: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.example = inspect.cleandoc(example).splitlines()
        if not any("--db" in each.opts for each in self.params):
            self.params.append(
                click.Option(["--db"], hidden=True, expose_value=False, callback=_keep_url)
            )

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples" if len(self.example) > 1 else "Example"):
            formatter.write("".join(f"  {line}\n" for line in self.example))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not isinstance(self, click.Group):
            args = self._arguments_last(args)
        return super().parse_args(ctx, args)

    def _arguments_last(self, args: list[str]) -> list[str]:
        """Move the arguments behind a `--`, where Click cannot take `-10` for an option."""
        valued = {
            name
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for name in option.opts
        }
        options: list[str] = []
        arguments: list[str] = []
        rest = iter(args)
        for arg in rest:
            if arg == "--":
                arguments.extend(rest)
            elif arg in valued:
                if (value := next(rest, None)) is None:
                    return [*options, arg]  # for Click to say that its value is missing
                options += [arg, value]
            elif arg.startswith("--") or (arg.startswith("-") and arg[1:2].isalpha()):
                options.append(arg)
            else:
                arguments.append(arg)
        return [*options, "--", *arguments]


class Group(Command, click.Group):
    command_class = Command


class Session:
    """One run's connection, made when first needed, and the way its values are written."""

    def __init__(self, url: str | None) -> None:
        self.url = url if url is not None else os.environ.get("TREESTORE_URL") or None
        self.styles: dict[str, Any] = {}
        self.json = False
        self.failed = False  # exit with 1, though the command had a result to print
        self._store: Store | None = None

    @property
    def store(self) -> Store:
        if self._store is None:
            from treestore import connect

            self._store = connect(self.url)
        return self._store

    def close(self) -> None:
        if self._store is not None:
            self._store.close()

    def market_names(self) -> list[str]:
        from treestore.backstage import markets

        return markets.names(self.store)

    def market(self, name: str) -> Market:
        try:
            return self.store.market(name)
        except NotFound:
            from difflib import get_close_matches

            names = {known.casefold(): known for known in self.market_names()}
            close = get_close_matches(name.casefold(), names, n=1)
            hint = f"did you mean {names[close[0]]!r}?" if close else "see `treestore list`"
            raise NotFound(f"there is no market {name!r}; {hint}") from None

    @property
    def notation(self) -> Notation:
        from treestore.backstage.text import Notation

        return Notation(**self.styles)

    def values(
        self, numbers: Typed = (), points: Typed = (), times: Typed = (), kind: str = "numbers"
    ) -> Values:
        from .values import Values

        return Values(self.notation, numbers, points, times, kind)

    def number(self, text: str, what: str) -> Decimal:
        """A command's only value."""
        return self.values([(what, text)]).number(text, what)


def kind_of(market: Market) -> str:
    from treestore.outcomes import grid_of

    return grid_of(market.outcomes).kind


def _complete_name(ctx: click.Context, _: click.Parameter, typed: str) -> list[str]:
    from treestore.backstage import servers

    with suppress(TreestoreError):
        session = Session(ctx.meta.get(_URL) or ctx.find_root().params.get("url"))
        if session.url or servers.embedded_is_running():  # pressing Tab starts no server
            return [name for name in session.market_names() if name.startswith(typed)]
    return []


def _keep_url(ctx: click.Context, _: click.Parameter, url: str | None) -> None:
    if url is not None:
        if (ctx.meta.get(_URL) or ctx.find_root().params.get("url")) not in (None, url):
            raise click.UsageError("Give --db once.")
        ctx.meta[_URL] = url
        if ctx.obj is not None:
            ctx.obj.url = url


def _keep_style(ctx: click.Context, option: click.Parameter, value: str | None) -> None:
    if ctx.obj is not None:
        ctx.obj.styles[option.name] = value


def _keep_json(ctx: click.Context, _: click.Parameter, value: bool) -> None:
    if ctx.obj is not None:
        ctx.obj.json = value


def _style_option(name: str, choices: list[str], help: str) -> Callable[[F], F]:
    kind = click.Choice(choices)
    return click.option(name, type=kind, help=help, expose_value=False, callback=_keep_style)


def decimal_option(command: F) -> F:
    help = "Whether 1,200 is 1200 (point) or 1.2 (comma)."
    return _style_option("--decimal", ["point", "comma"], help)(command)


def date_order_option(command: F) -> F:
    help = "Whether 03/04/2027 is 3 April (dmy) or March 4 (mdy)."
    return _style_option("--date-order", ["dmy", "mdy"], help)(command)


def notation_options(command: F) -> F:
    return decimal_option(date_order_option(command))


name_argument = click.argument("name", shell_complete=_complete_name)
json_option = click.option(
    "--json", is_flag=True, help="Print one JSON object.", expose_value=False, callback=_keep_json
)
yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
trader_option = click.option(
    "--trader", metavar="T", required=True, help="The trader's name or id. It can never be changed."
)
key_option = click.option(
    "--key",
    metavar="K",
    help="Any text of your own. Sent again with the same key, it does not trade twice.",
)
