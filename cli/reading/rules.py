"""The options for what a team adds to a market, which `create` and `edit` share."""

from __future__ import annotations

from typing import Any

import click

from .command import F

_OPTIONS = {
    "group": ("G", "Only this group's members know that it exists. '' is for everyone."),
    "judge": ("MEMBER", "The author or admin who runs it from the page, or '' for none."),
    "judge_trades": (None, "Let its judge trade in it too, which everyone is shown."),
    "anonymous": (None, "Show no member who has traded in it. Fixed once anyone has."),
    "rule_out_past": (None, "On dates or times, have the server rule out each day that is over."),
    "zone": ("ZONE", "Such as Europe/Paris, for that, a series and a sheet's times. Default: UTC."),
}


def rule_options(command: F) -> F:
    for name, (metavar, help) in reversed(_OPTIONS.items()):
        word = name.replace("_", "-")
        flags = f"--{word}" if metavar else f"--{word}/--no-{word}"
        command = click.option(flags, metavar=metavar, default=None, help=help)(command)
    return command


def take_rules(given: dict[str, Any]) -> dict[str, Any]:
    """Those that were given, out of a command's arguments."""
    typed = {name: given.pop(name) for name in _OPTIONS}
    return {name: None if each == "" else each for name, each in typed.items() if each is not None}
