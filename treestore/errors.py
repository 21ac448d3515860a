"""Every error that treestore raises. A message names the cause and the remedy, in one line."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from decimal import Decimal


class TreestoreError(Exception):
    """The root of all of treestore's errors. Its `reason` may be a lasting word for the cause."""

    def __init__(self, *args: object, reason: str | None = None):
        super().__init__(*args)
        self._reason = reason

    @property
    def reason(self) -> str | None:
        return self._reason


class InvalidInput(TreestoreError, ValueError):
    """An argument is malformed, off the market's grid or past a limit. Also a ValueError.

    From a resolve at what was ruled out, its `as_of` is the last trade with which that would work.
    From a call on many markets, its `faults` has `(where, message)` for each bad row.
    """

    as_of: int | None = None
    faults: tuple[tuple[str, str], ...] = ()


class NotFound(TreestoreError):
    """There is no such market, trader to rename, or limit order to cancel."""


class AlreadyExists(TreestoreError):
    """A market, or in a rename a trader, already has that name."""


class MarketClosed(TreestoreError):
    """The market is closed or settled, and the operation needs it not to be."""


class PriceMoved(TreestoreError):
    """The trade would break `max_cost`, `min_proceeds`, `min_shares` or `to_price`.

    For the first two, `cost` is what it would cost, and `limit` the most that it might. Both are
    negative for a sale. For the others, both are None.
    """

    def __init__(
        self,
        *args: object,
        cost: Decimal | None = None,
        limit: Decimal | None = None,
        reason: str | None = None,
    ):
        super().__init__(*args, reason=reason)
        self.cost, self.limit = cost, limit


class InsufficientShares(TreestoreError):
    """The sale is of more than is `held`, and `short` was not given."""

    def __init__(self, *args: object, held: Decimal | None = None, reason: str | None = None):
        super().__init__(*args, reason=reason)
        self.held = held


class InsufficientFunds(TreestoreError):
    """The account has less `available` than is `needed`, which includes a short sale's reserve."""

    def __init__(
        self, *args: object, available: Decimal | None = None, needed: Decimal | None = None
    ):
        super().__init__(*args)
        self.available, self.needed = available, needed


class StakeTooLarge(InsufficientFunds):
    """The trader would stand to lose more than the market's `max_stake`. Also an InsufficientFunds:
    the order would add `needed` to their stake, and there is room for what is `available`."""


class KeyReused(TreestoreError):
    """The `key` was used before, for a different order, transfer or deepening."""


class SchemaMismatch(TreestoreError):
    """The database's schema is missing, or older or newer than this release's."""


class Conflict(TreestoreError):
    """The caller's transaction lost to another. Roll it back and run all of it again."""


class Unavailable(TreestoreError):
    """The server is out of reach, or a wait ran out. Send again with the same key."""


_E = TypeVar("_E", bound=TreestoreError)


def reworded(error: _E, message: str) -> _E:
    """For the package's own use: an error of the same kind, and with the same figures."""
    other = copy(error)
    other.args = (message,)
    return other
