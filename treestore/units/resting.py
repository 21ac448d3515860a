"""A limit order, in ticks and millionths."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from treestore.units.money import MICRO

OrderStatus: TypeAlias = Literal["open", "filled", "cancelled", "expired"]


class Resting(NamedTuple):
    """`mark` is the drift at which its price could first reach its limit."""

    id: int
    trader: str
    low: int
    high: int
    shares_micro: int
    filled_micro: int
    limit_micro: int
    status: OrderStatus
    mark: int
    expires_us: int | None
    key: str | None
    at_us: int

    @property
    def side(self) -> int:
        return 1 if self.shares_micro > 0 else -1

    @property
    def left_micro(self) -> int:
        """The signed shares that may still fill."""
        return self.shares_micro - self.filled_micro if self.status == "open" else 0

    @property
    def hold_micro(self) -> int:
        """The most that a buy may still cost."""
        return -(-max(self.left_micro, 0) * self.limit_micro // MICRO)

    def cost_of(self, shares: int) -> int:
        """At its limit, rounded so as not to pass that."""
        return shares * self.limit_micro // MICRO

    def slack(self, price: float) -> float:
        """How far the price is from the limit. Below zero, it can fill."""
        return self.side * (price - self.limit_micro / MICRO)

    def after(self, shares: int) -> Resting:
        filled = self.filled_micro + shares
        done = filled == self.shares_micro
        return self._replace(filled_micro=filled, status="filled" if done else "open")

    def as_of(self, now_us: int) -> Resting:
        if self.status == "open" and self.expires_us is not None and self.expires_us <= now_us:
            return self._replace(status="expired")
        return self
