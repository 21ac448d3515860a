"""Named outcomes, of which one happens. Each is one tick, in the order in which they were given."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Any

from treestore.errors import InvalidInput
from treestore.units.grid import Grid, Kind, Value
from treestore.units.messages import shown
from treestore.units.names import MAX_NAME_CHARS, folded
from treestore.units.omitted import OMITTED

_MOST_LISTED, _MOST_LISTED_CHARS = 8, 30


class ChoiceGrid(Grid):
    """Callers give an interval by its first and its last choice, or by its only one."""

    has_order = False

    def __init__(self, names: tuple[str, ...]) -> None:
        self.kind, self.ticks, self.inner = Kind("choices", "", names), len(names), (0, len(names))
        self._names, self._ticks = names, {folded(name): at for at, name in enumerate(names)}
        listed = ", ".join(names)
        self.range = listed if len(listed) <= _MOST_LISTED_CHARS else f"{len(names):,} choices"

    def find(self, name: str) -> int | None:
        """Whatever its case and spacing."""
        return self._ticks.get(folded(name)) if len(name) <= 10 * MAX_NAME_CHARS else None

    def tick(self, name: object) -> int:
        if not isinstance(name, str):
            example = shown(self._names[0])
            raise InvalidInput(f"a choice is a name, such as {example}, not {shown(name)}")
        if (tick := self.find(name)) is None:
            raise self.unknown(name)
        return tick

    def unknown(self, name: str, hint: bool = True) -> InvalidInput:
        more = f" and {self.ticks - _MOST_LISTED:,} more" * (self.ticks > _MOST_LISTED)
        remedy = f"they are {', '.join(map(shown, self._names[:_MOST_LISTED]))}{more}"
        if hint and (near := get_close_matches(folded(name[:MAX_NAME_CHARS]), self._ticks, 1, 0.5)):
            remedy = f"did you mean {shown(self._names[self._ticks[near[0]]])}?"
        return InvalidInput(f"{shown(name)} is not a choice; {remedy}")

    def low_tick(self, low: object) -> int:
        return self.tick(low)

    def high_tick(self, high: object) -> int:
        if not isinstance(high, str):
            raise InvalidInput(
                f"high is {shown(high)}, which is no choice; leave it out, and name the argument "
                "that follows, as in shares=10"
            )
        return self.tick(high) + 1

    def ends(self, low: object, high: object) -> tuple[int, int]:
        if low is None and high is None:
            return self.inner
        return super().ends(low, low if high is None or high is OMITTED else high)

    def backwards(self, low: int, high: int) -> InvalidInput:
        first, last = map(shown, self.span(low, high))
        return InvalidInput(f"{first} comes after {last} among the choices; give the first first")

    def outcome(self, value: object, what: str = "outcome") -> str:
        return self._names[self.tick(value)]

    def stored_outcome(self, text: str) -> str:
        return text

    def winning_tick(self, outcome: Value) -> int:
        return self.tick(outcome)

    def value(self, tick: int) -> str:
        return self._names[tick]

    def span(self, low: int, high: int) -> tuple[str, str]:
        return self._names[low], self._names[high - 1]

    def say(self, value: Value) -> str:
        return str(value)

    def say_span(self, low: Any, high: Any) -> str:
        first, end = self.ends(low, high)
        names = self._names[first:end]
        if len(names) > 3:
            return f"any of the {len(names):,} from {names[0]} to {names[-1]}"
        return " or ".join(names)
