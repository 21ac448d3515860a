"""What to tell a trader who has too few shares, or too little money."""

from __future__ import annotations

from treestore.errors import InsufficientFunds, InsufficientShares, InvalidInput, TreestoreError
from treestore.operations import accounts
from treestore.operations.trading.draft import Draft
from treestore.pricing.definition import Definition
from treestore.storage.tables.ledger import Balance
from treestore.units.money import MAX_SHARES, from_micro

_NETTED_SELLS = ". In a market created as netted, any part of a holding can be sold"
_NETTED_RESERVES = ". A market created as netted reserves only the most that a trader can owe"


def too_few(draft: Draft, trader: str, low: int, high: int, held: int) -> InsufficientShares:
    market = draft.definition
    label, shares = market.grid.label(low, high), from_micro(held)
    has = (
        f"as few as {shares} shares in part of" if market.netted else f"{shares} shares of exactly"
    )
    if market.netted and high - low == 1 and market.grid.kind.choices:
        has = f"{shares} shares of"
    offered = _less_sales(draft, trader, low, high)
    remedy = "cancel those, or " * bool(offered) + "give the size and allow a short sale"
    return InsufficientShares(
        f"{trader!r} holds {has} {label}{offered}; to sell more, {remedy}"
        + _NETTED_SELLS * (not market.netted),
        held=shares,
        reason="on_offer" if offered else None,
    )


def _less_sales(draft: Draft, trader: str, low: int, high: int) -> str:
    orders = draft.reserves.of(trader) if draft.book else ()
    offers = any(order.side < 0 and order.low < high and low < order.high for order in orders)
    return ", counting their open sales as made" * offers


def cannot_sell_all(draft: Draft, trader: str, low: int, high: int, held: int) -> TreestoreError:
    market = draft.definition
    if held > 0:
        return InvalidInput(
            f"an order is at most {MAX_SHARES:,} shares; sell it in parts", reason="too_large"
        )
    if not held:
        return too_few(draft, trader, low, high, held)
    label, owed = market.grid.label(low, high), from_micro(-held)
    if market.netted:
        short = f"as many as {owed} shares in part of {label}"
        remedy = "buy that part back, or cash out"
    else:
        short, remedy = f"{owed} shares of {label}", f"buy {owed} shares of it"
    return InsufficientShares(
        f"{trader!r} is short {short}{_less_sales(draft, trader, low, high)}, and so has none to "
        f"sell; to close that position, {remedy}",
        held=from_micro(held),
    )


def too_poor(
    market: Definition, trader: str, held: Balance | None, cost: int, reserve: int
) -> InsufficientFunds:
    if held is None:
        return InsufficientFunds(
            f"{trader!r} has no account; deposit first",
            available=from_micro(0),
            needed=from_micro(max(cost + reserve, 0)),
        )
    hint = _NETTED_RESERVES * (not market.netted and reserve > 0)
    return accounts.lacks(trader, held, cost + reserve, hint)
