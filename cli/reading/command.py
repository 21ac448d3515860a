"""The class of every command."""

from __future__ import annotations

import inspect
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

_URL = "treestore.url"


class Command(click.Command):
    """A command whose help ends in an example, and whose arguments may be negative numbers.

    Its function is given the `CliContext` first. It takes `--json`, and `--db` too, since people
    put that after the command as often as before.
    """

    def __init__(self, *args: Any, example: str, json: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.example = inspect.cleandoc(example).splitlines()
        if self.callback and not isinstance(self, click.Group):
            self.callback = click.pass_obj(self.callback)
            if json:
                context_flag("--json", help="Print one JSON object.")(self)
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
            self._refuse_repeats(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_repeats(self, ctx: click.Context, args: list[str]) -> None:
        """Click would keep only the last of an option's values."""
        *_, given = self.make_parser(ctx).parse_args([*args])
        for option in given:
            takes_one = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if takes_one and given.count(option) > 1 and not ctx.resilient_parsing:
                raise click.UsageError(f"Give {option.opts[0]} once.", ctx)

    def _arguments_last(self, args: list[str]) -> list[str]:
        """Move the arguments behind a `--`, where Click cannot take `-10` for an option."""
        valued = {
            name: option.nargs
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for name in option.opts
        }
        options: list[str] = []
        arguments: list[str] = []
        rest = deque(args)
        while rest:
            if (arg := rest.popleft()) == "--":
                arguments.extend(rest)
                break
            if arg in valued:
                if not rest:
                    return [*options, arg]  # for Click to say that its value is missing
                options += [arg, rest.popleft()]
                if valued[arg] == 2:  # an interval, for which one choice will do
                    options.append(
                        rest.popleft() if rest and not _is_option(rest[0]) else options[-1]
                    )
            elif _is_option(arg):
                options.append(arg)
            else:
                arguments.append(arg)
        return [*options, "--", *arguments]


def _is_option(arg: str) -> bool:
    return arg.startswith("--") or (arg.startswith("-") and arg[1:2].isalpha())


class Group(Command, click.Group):
    command_class = Command


def command(
    name: str | None = None, cls: type[Command] = Command, **terms: Any
) -> Callable[[Callable[..., None]], Command]:
    return click.command(name, cls, **terms)


def stacked(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """One decorator for several, which the help lists in this order."""

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def context_flag(*names: str, **terms: Any) -> Callable[[F], F]:
    """An option that sets the `CliContext`'s attribute of its name, and is no argument."""

    def keep(ctx: click.Context, option: click.Parameter, value: bool) -> None:
        if ctx.obj is not None:
            setattr(ctx.obj, str(option.name), value)

    return click.option(*names, is_flag=True, expose_value=False, callback=keep, **terms)


def given_url(ctx: click.Context) -> str | None:
    """From a `--db` before the command, or after it."""
    url: str | None = ctx.meta.get(_URL) or ctx.find_root().params.get("url")
    return url


def _keep_url(ctx: click.Context, _: click.Parameter, url: str | None) -> None:
    if url is not None:
        if given_url(ctx) not in (None, url):
            raise click.UsageError("Give --db once.")
        ctx.meta[_URL] = url
        if ctx.obj is not None:
            ctx.obj.url = url
