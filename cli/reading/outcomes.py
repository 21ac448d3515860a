"""What a new market is on, as `create` is told it."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from treestore import Choices, Dates, InvalidInput, Joint, Numbers, Outcomes, Times

from .command import Command, stacked
from .context import CliContext
from .options import listed

if TYPE_CHECKING:
    from treestore.text import TypedValues

outcome_options = stacked(
    click.option("--from", "low", metavar="LOW", help="The lowest number, or first date or time."),
    click.option("--to", "high", metavar="HIGH", help="Where the range ends. It is not included."),
    click.option(
        "--tick",
        metavar="T",
        help="The step between outcomes, such as 0.01, 1M, or on times 15m. Without it, times go "
        "by the minute, and numbers may have up to 30 decimal places.",
    ),
    click.option("--open-low", is_flag=True, help="Add one outcome for all that is below LOW."),
    click.option("--open-high", is_flag=True, help="Add one for HIGH or beyond, or never."),
    click.option("--unit", metavar="U", help="Show numbers with this unit, such as $, % or hours."),
    click.option(
        "--choices",
        metavar="A,B,C",
        help="Instead of a range, named outcomes of which one happens. If a name holds a comma, "
        "part them with ;",
    ),
    click.option("--yes-no", is_flag=True, help="The same as --choices yes,no."),
)

_AXES = "treestore.axes"

axis_option = click.option(
    "--axis",
    "axes",
    metavar="NAME",
    multiple=True,
    help="For a joint market on two outcomes at once, give it twice, and follow each with its own "
    "of the options above.",
)


class AxesCommand(Command):
    """The outcome options that follow an `--axis` are that axis's own."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        of_an_axis = outcome_options(click.Command(ctx.info_name, add_help_option=False))
        own = {name for option in of_an_axis.params for name in option.opts}
        options = (each for each in self.params if isinstance(each, click.Option))
        valued = {name for option in options if not option.is_flag for name in option.opts}
        common, groups, rest = list[str](), list[list[str]](), deque(args)
        while rest and rest[0] != "--":
            name = (words := [rest.popleft()])[0].partition("=")[0]
            if words[0] in valued and rest:
                words.append(rest.popleft())
            groups += [[]] * (name == "--axis")
            (groups[-1] if groups and name in own else common).extend(words)
        ctx.meta[_AXES] = []
        for group in [] if ctx.resilient_parsing else groups:
            self._refuse_repeats(ctx, group)
            try:
                ctx.meta[_AXES].append(of_an_axis.make_context(ctx.info_name, group).params)
            except click.UsageError as error:
                raise click.UsageError(error.format_message(), ctx) from None
        return super().parse_args(ctx, [*common, *rest])


class TypedOutcomes:
    """It takes its options out of `given`. Give its `points` to the command's values, with
    what they are `on`, and then `read` it. `doubt` says if another kind may have been meant."""

    def __init__(self, given: dict[str, Any], usual: Outcomes | None = None) -> None:
        from treestore.text import guess_kind

        low, high, tick, unit = (given.pop(name) for name in ("low", "high", "tick", "unit"))
        self._open = {name: given.pop(name) for name in ("open_low", "open_high")}
        self._low, self._high, self._tick = low, high, tick
        self.points = [("--from", low), ("--to", high), ("--tick", tick)]
        names, yes_no = given.pop("choices"), given.pop("yes_no")
        of_a_range = any(each is not None for each in (low, high, tick, unit)) or any(
            self._open.values()
        )
        kinds = (names is not None) + yes_no + of_a_range
        if (kinds or bool(usual)) != 1 or (of_a_range and None in (low, high)):
            raise click.UsageError(
                "Give --from and --to, or else --choices, or else --yes-no. Only the first goes "
                "with --tick, --unit, --open-low and --open-high."
            )
        self.on: Outcomes | str
        self.unit, self.doubt = unit or "", None
        if of_a_range:
            self.on, self.doubt = guess_kind(low, high, tick)
        elif usual and not kinds:
            self.on = usual
        else:
            self.on = Choices(listed("yes,no" if yes_no else names))
        if self.on != "numbers" and unit:
            raise click.UsageError(f"A market on {self.on} has no unit; leave out --unit.")

    def read(self, values: TypedValues) -> Outcomes:
        if not isinstance(self.on, str):
            return self.on
        ends: list[Any] = [values.point(self._low, "--from"), values.point(self._high, "--to")]
        if self._tick is not None:
            if self.on == "dates":
                raise click.UsageError(
                    "A market on dates has one tick a day; leave out --tick. For one on times, "
                    "give --from and --to a time of day and a zone: '2027-03-31 17:00 UTC'."
                )
            ends.append(values.size(self._tick, "--tick"))
        if self.on == "numbers":
            return Numbers(*ends, **self._open, unit=self.unit)
        return (Dates if self.on == "dates" else Times)(*ends, **self._open)


class TypedAxes:
    """Used as `TypedOutcomes` is. Each axis has values of its own kind, which are read apart."""

    def __init__(self, cli: CliContext, names: Sequence[str], given: dict[str, Any]) -> None:
        groups = click.get_current_context().meta[_AXES]
        stray = [given.pop(name) for name in groups[0]]
        if len(names) != 2 or any(stray) or any("=" in name for name in names):
            raise click.UsageError(
                "Give --axis NAME twice, and after each what it is on, as in: --axis month "
                "--choices march,june --axis revenue --from 0 --to 90 --tick 1"
            )
        if names[0].casefold().split() == names[1].casefold().split():
            raise click.UsageError(f"Both axes are called {names[0]!r}; rename one.")
        self.points, self.on, self.unit = list[Any](), "numbers", ""
        self._axes: dict[str, Outcomes] = {}
        doubts = []
        for name, group in zip(names, groups, strict=True):
            try:
                asked = TypedOutcomes(group)
                values = cli.values(points=asked.points, on=asked.on, unit=asked.unit)
                self._axes[name] = asked.read(values)
            except click.UsageError as error:
                raise click.UsageError(f"For --axis {name}: {error.message}") from None
            except InvalidInput as refusal:
                raise InvalidInput(f"for --axis {name}, {refusal}") from None
            doubts.append(asked.doubt and f"For --axis {name}: {asked.doubt}")
        self.doubt = " ".join(filter(None, doubts))

    def read(self, values: TypedValues) -> Outcomes:
        return Joint(**self._axes)
