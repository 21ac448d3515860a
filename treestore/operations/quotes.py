"""Quotes that depend on what a trader holds. Each reads that and the prices in one snapshot."""

from __future__ import annotations

from treestore.operations.stored import StoredMarket
from treestore.operations.writing.plans import closing_legs
from treestore.pricing.bets.bet import Rebalance
from treestore.pricing.legs import quote
from treestore.records import Deal
from treestore.storage.tables import positions
from treestore.units.names import clean_name
from treestore.units.steps import flatten


def cash_out(market: StoredMarket, trader: object) -> Deal:
    held = positions.of_one(market.row, clean_name(trader, "trader"))
    with market.db.snapshot() as tx:
        legs = closing_legs(market.definition, tx.ask(held))
        return quote(market.within(tx), legs, closing=True)


def rebalance(market: StoredMarket, wager: Rebalance, trader: object) -> Deal:
    held = positions.of_one(market.row, clean_name(trader, "trader"))
    with market.db.snapshot() as tx:
        return wager.quote(market.within(tx), flatten(tx.ask(held)))
