"""Read a forecaster's samples, of which there may be too many to take one at a time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.numbers import MAX_NUMBER_CHARS
from treestore.units.points import on_line, read_outcome
from treestore.units.times import moment

T = TypeVar("T")

MAX_SAMPLES = 1_000_000
_LARGEST = 10.0 ** (MAX_NUMBER_CHARS // 2)


@dataclass(frozen=True)
class Draws:
    """Times with a zone come twice: as moments, and as the days that they show."""

    # By a grid's kind: their places on the number line, rising, as little-endian floats.
    packed: tuple[tuple[str, bytes], ...]

    def on(self, kind: str, what: str) -> tuple[np.ndarray[Any, Any], str]:
        """Their places on a market of that kind, and a digest of those."""
        packed = _of_kind(dict(self.packed), kind, what)
        return np.frombuffer(packed, "<f8"), sha256(packed).hexdigest()

    def __repr__(self) -> str:
        kind, packed = self.packed[0]
        return f"<{len(packed) // 8:,} {kind}>"


class PairedDraws:
    """Each axis's, in step. Only a market can say whether some text is a number or a choice."""

    def __init__(self, given: Mapping[str, object]) -> None:
        self.values = {name: copy(_listed(each)) for name, each in given.items()}
        first, second = map(len, self.values.values())
        if first != second:
            raise InvalidInput(f"the draws come in pairs, and there are {first:,} and {second:,}")

    def __repr__(self) -> str:
        return ", ".join(f"{name}=<{len(each):,} draws>" for name, each in self.values.items())


def read_draws(values: object) -> Draws:
    return Draws(tuple((kind, _packed(places)) for kind, places in _places(values).items()))


def places_on(values: object, kind: str, what: str) -> np.ndarray[Any, Any]:
    """In the order in which they were given."""
    return np.asarray(_of_kind(_places(values), kind, what), float)


def _of_kind(by_kind: Mapping[str, T], kind: str, what: str) -> T:
    if kind not in by_kind:
        own, remedy = next(iter(by_kind)), "; give times, each with its zone" * (kind == "times")
        raise InvalidInput(f"the {what}'s samples are {own}, and the market is on {kind}{remedy}")
    return by_kind[kind]


def _listed(values: object) -> Any:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InvalidInput(f"samples must be a list, an array or a Series, not {shown(values)}")
    if getattr(values, "ndim", 1) != 1:
        raise InvalidInput("samples must be in one dimension; flatten them, or choose a column")
    given = values if isinstance(values, Sized) else list(islice(values, MAX_SAMPLES + 1))
    if not 2 <= len(given) <= MAX_SAMPLES:
        raise InvalidInput(f"give from 2 to {MAX_SAMPLES:,} samples")
    return given


def _places(values: object) -> dict[str, Any]:
    given = _listed(values)
    kind, places = _read(given)
    if len(unfit := np.flatnonzero(~(np.abs(places) < _LARGEST))):
        raise InvalidInput(
            f"sample {unfit[0] + 1} must be a finite number, under {_LARGEST:.0e} in size, "
            f"not {places[unfit[0]]}"
        )
    found: dict[str, Any] = {kind: places}
    if kind == "dates":
        with suppress(InvalidInput):
            found = {"times": [float(on_line(moment(each, "sample"))) for each in given], **found}
    return found


def _packed(places: Any) -> bytes:
    return np.sort(np.asarray(places) + 0.0).astype("<f8").tobytes()  # and so no -0.0


def _read(given: Any) -> tuple[str, np.ndarray[Any, Any]]:
    dtype = getattr(given, "dtype", None)
    if isinstance(dtype, np.dtype) and not np.ma.is_masked(given):
        if dtype.kind in "iuf":
            return "numbers", np.asarray(given, float)
        if dtype.kind == "M":
            given = np.asarray(given).astype("datetime64[D]").tolist()
    days, places = 0, []
    for number, value in enumerate(given, 1):
        if type(value) is not float and not (type(value) is int and abs(value) < _LARGEST):
            point = read_outcome(value, f"sample {number}")
            days, value = days + isinstance(point, date), float(on_line(point))
        places.append(value)
    if 0 < days < len(places):
        raise InvalidInput("samples are numbers or dates, and these are both")
    return "dates" if days else "numbers", np.array(places, float)
