"""Trade many legs as one: a given payoff, a bet or a cash-out."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from treestore.operations import trading
from treestore.operations.filling import require_within
from treestore.operations.listings import as_trade
from treestore.operations.requests import key_reused, read_max_cost, read_min_proceeds, with_limit
from treestore.operations.stored import StoredMarket
from treestore.payoffs import Payoff
from treestore.pricing import legs as pricing
from treestore.pricing.bets.bet import Bet
from treestore.records import Deal
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import markets, positions, trades
from treestore.storage.tables.paths import Paths
from treestore.storage.tables.trades import TradeRow
from treestore.units.money import exact_micro
from treestore.units.names import clean_name, read_key
from treestore.units.numbers import flag
from treestore.units.steps import TickLeg, flatten

_LEGS = " legs "  # in the stored terms, before the number of trades that the deal made


class _Terms(NamedTuple):
    trader: str
    key: str | None
    what: str  # stored, and compared when the key comes again, so its form can never change
    max_cost_micro: int | None
    may_short: bool = True


def buy_payoff(
    market: StoredMarket, payoff: Payoff, trader: object, short: object, limit: object, key: object
) -> Deal:
    legs, most = pricing.on_grid(market.definition.grid, payoff), read_max_cost(limit)
    what = with_limit(f"payoff {_digest(' '.join(str(n) for leg in legs for n in leg))}", most)
    terms = _Terms(clean_name(trader, "trader"), read_key(key), what, most, flag(short, "short"))
    return _deal(market, terms, lambda tx, paths: legs, len(legs))


def bet(market: StoredMarket, wager: Bet, trader: object, key: object) -> Deal:
    what = f"bet {_digest(wager.identity)}"
    terms = _Terms(clean_name(trader, "trader"), read_key(key), what, wager.bankroll_micro)
    return _deal(market, terms, lambda tx, paths: wager.legs(market.within(tx, paths)), wager.bins)


def cash_out(market: StoredMarket, trader: object, min_proceeds: object, key: object) -> Deal:
    name, limit = clean_name(trader, "trader"), read_min_proceeds(min_proceeds)
    terms = _Terms(name, read_key(key), with_limit("cash out", limit), limit)
    held = positions.of_one(market.row, name)
    return _deal(market, terms, lambda tx, paths: closing_legs(market, tx.ask(held)))


def quote_cash_out(market: StoredMarket, trader: object, min_proceeds: object) -> Deal:
    held = positions.of_one(market.row, clean_name(trader, "trader"))
    limit = read_min_proceeds(min_proceeds)
    deal = market.db.read(
        lambda tx: pricing.quote(market.within(tx), closing_legs(market, tx.ask(held)))
    )
    require_within(exact_micro(deal.cost, "cost"), limit, sells=True)
    return deal


def closing_legs(market: StoredMarket, held: Sequence[TickLeg]) -> list[TickLeg]:
    """The trades that leave nothing of these positions. One may be larger than an order may be."""
    legs = flatten(held) if market.definition.netted else held
    return [(low, high, -shares) for low, high, shares in legs]


def _deal(
    market: StoredMarket,
    terms: _Terms,
    decide: Callable[[Transaction, Paths], Sequence[TickLeg]],
    count: int | None = None,
) -> Deal:
    """`decide` chooses the legs once the market is locked. `count` is the most, if known."""
    trader, key, what, limit, may_short = terms

    def work(tx: Transaction) -> tuple[list[TradeRow], bool]:
        """The deal's trades, and whether they were made before."""
        state = markets.lock(market.row, tx.wait_ms)
        known = [] if key is None else [trades.by_key(market.row, [key])]
        tx.send(state, *known)
        if known and (first := known[0].result.get(key)):
            earlier, _, made = str(first.request).rpartition(_LEGS)
            if (first.trader, earlier) != (trader, what):
                raise key_reused(first)
            logged = tx.ask(trades.span(market.row, first.seq, int(made)))
            return [row._replace(repeated=True) for row in logged], True
        market.require_open(state.result)

        paths = market.paths(Paths)
        legs = decide(tx, paths)
        stored = None if key is None else f"{what}{_LEGS}{len(legs)}"
        if not legs:
            require_within(0, limit, sells=True)
            if key is not None:
                tx.send(*trades.keep_key(market.row, trader, key, str(stored)), last=True)
            return [], False
        intents = [trading.Intent(trader, low, high, n < 0, not may_short) for low, high, n in legs]
        return trading.execute(
            tx,
            paths,
            trading.load(tx, market, paths, intents, ()),
            lambda batch: batch.fill_legs(trader, legs, may_short, limit, key, stored),
            last=True,
        ).made, False

    grid = market.definition.grid
    rows, repeated = trading.transact(market, work, count, {trader})
    return pricing.as_deal(
        grid,
        [(row.low, row.high, row.shares_micro) for row in rows],
        sum(row.cost_micro for row in rows),
        sum(row.fee_micro for row in rows),
        [as_trade(grid, row) for row in rows],
        repeated,
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
