"""Bodies. They have the library's arguments, and leave the judging of values to it."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from treestore.server.limits import MOST_BINS
from treestore.server.shapes.beliefs import Belief
from treestore.server.shapes.values import Body, Value

_Bins = Annotated[int, Field(ge=2, le=MOST_BINS)]


class Arguments(Body):
    def given(self) -> dict[str, Any]:
        """What is left out takes the library's default."""
        return {name: getattr(self, name) for name in self.model_fields_set}


class _Interval(Arguments):
    low: Value | None = Field(description="Null is the market's end. Or a choice.")
    high: Value | None = Field(None, description="Null is the market's end. Not for a choice.")


class _Sized(_Interval):
    shares: Value | None = None
    to_price: Value | None = None


class QuoteOrder(_Sized):
    spend: Value | None = None


class BuyOrder(QuoteOrder):
    max_cost: Value | None = None
    min_shares: Value | None = None


class SellOrder(_Sized):
    short: bool = False
    min_proceeds: Value | None = None


class PlaceOrder(_Interval):
    shares: Value = Field(description="Negative shares sell.")
    limit: Value
    short: bool = False
    expires_at: str | None = None


class _Wager(Arguments):
    belief: Belief
    bins: _Bins = 50


class BetOrder(_Wager):
    bankroll: Value


class RebalanceOrder(_Wager):
    cash: Value = "0"


class CashOutOrder(Arguments):
    min_proceeds: Value | None = None


class SignIn(Body):
    link: str = Field(max_length=2000, description="The link, or the secret at its end.")
