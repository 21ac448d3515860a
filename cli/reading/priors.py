"""A distribution as it is typed: `create --prior`, and a bet's belief."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from treestore.errors import InvalidInput

if TYPE_CHECKING:
    from treestore import Prior

    from .values import Values

SHAPES = "normal:MEAN,SD, lognormal:MEDIAN,SIGMA, log-uniform or quantiles:0.1=X,0.9=Y"


class TypedPrior:
    """Give its `points` and `numbers` to the command's `Values`, and then `read` it."""

    def __init__(self, text: str, what: str) -> None:
        self._what = what
        shape, _, rest = text.partition(":")
        self._shape = shape.strip().lower().replace("_", "-")
        parts = rest.split(";" if ";" in rest else ",") if rest.strip() else []
        match self._shape, parts:
            case "uniform" | "log-uniform", []:
                pairs = []
            case "normal" | "lognormal", [middle, spread]:
                pairs = [[spread, middle]]
            case "quantiles", [_, *_] if all("=" in part for part in parts):
                pairs = [part.split("=", 1) for part in parts]
            case _:
                raise InvalidInput(
                    f"{what} is one of {SHAPES}; where values hold commas, part them with ;"
                )
        self.numbers = [(what, number) for number, _ in pairs]
        self.points = [(what, point) for _, point in pairs]

    def read(self, values: Values) -> Prior | None:
        """None if it is uniform."""
        from treestore import Prior

        outcomes = [values.point(text, what) for what, text in self.points]
        numbers = [values.number(text, what) for what, text in self.numbers]
        if self._shape in ("normal", "lognormal"):
            bell = Prior.normal if self._shape == "normal" else Prior.lognormal
            return bell(outcomes[0], numbers[0])
        if self._shape == "quantiles":
            if len(set(numbers)) < len(numbers):
                raise InvalidInput(
                    f"{self._what} names a probability twice; give each quantile once"
                )
            quantiles: dict[Any, Any] = dict(zip(numbers, outcomes, strict=True))
            return Prior.quantiles(quantiles)
        return Prior.log_uniform() if self._shape == "log-uniform" else None
