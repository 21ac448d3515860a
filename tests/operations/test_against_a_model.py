"""Seeded runs of everything at once, beside a model that keeps its books in dictionaries."""

from collections import Counter
from decimal import Decimal as D
from random import Random

import pytest
from references import DenseLMSR, NestedLCMM, big
from support import random_interval

from treestore import (
    LCMM,
    LMSR,
    Account,
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    MarketClosed,
    Prior,
)

TICKS, TRADERS, DUST = 24, "abc", D("0.000001")
LEVELS = [2, 0, 1, 1, 0.5]


def skewed(low, high):
    below = max(0, min(high, 4) - low)
    shaped = big("0.8") * below / 4 + big("0.2") * (high - low - below) / 20
    return big("0.99") * shaped + big("0.01") * (high - low) / TICKS


class Book:
    def __init__(self, market, reference):
        self.market, self.reference = market, reference
        self.status, self.held, self.paid, self.payouts = "open", Counter(), Counter(), {}

    def reserved(self, trader):
        shorts = (-s for (t, _, _), s in self.held.items() if t == trader and s < 0)
        return sum(shorts) if self.status in ("open", "closed") else 0

    def result(self):
        return sum(self.paid.values()) - sum(self.payouts.values())

    def winnings(self, tick):
        won = Counter()
        for (trader, low, high), shares in self.held.items():
            won[trader] += shares * (low <= tick < high)
        return won


class Model:
    def __init__(self, store, books, rng):
        self.store, self.books, self.rng, self.brought = store, books, rng, Counter()
        self.seen = Counter()

    def account(self, trader):
        funded = [book for book in self.books if book.market.funded]
        balance = self.brought[trader] + sum(
            book.payouts.get(trader, 0) - book.paid[trader] for book in funded
        )
        reserved = sum(book.reserved(trader) for book in funded)
        return Account(balance, reserved, balance - reserved)

    def attempt(self, refusal, call):
        self.seen[refusal] += 1
        if refusal is None:
            return call()
        with pytest.raises(refusal):
            call()
        return None

    def transfer(self, book, trader):
        amount = D(self.rng.randrange(1, 30 * 10**6)).scaleb(-6)
        if self.rng.random() < 0.5:
            self.store.deposit(trader, amount)
            self.brought[trader] += amount
            return
        refusal = InsufficientFunds if amount > self.account(trader).available else None
        if self.attempt(refusal, lambda: self.store.withdraw(trader, amount)):
            self.brought[trader] -= amount

    def trade(self, book, trader):
        rng, market = self.rng, book.market
        mine = [key[1:] for key in book.held if key[0] == trader]
        ends = rng.choice(mine) if mine and rng.random() < 0.5 else random_interval(rng, TICKS)
        held, size = book.held[trader, *ends], D(rng.randrange(1, 25 * 10**6)).scaleb(-6)
        short = rng.random() < 0.5
        act, terms, shares = rng.choice(
            [
                (market.buy, {"shares": size}, size),
                (market.buy, {"spend": size}, market.quote(*ends, spend=size).shares),
                (market.sell, {"shares": size, "short": short}, -size),
                (market.sell, {}, -held),
            ]
        )
        refusal = None
        if book.status != "open":
            refusal = MarketClosed
        elif held <= 0 if not terms else (held + shares < 0 and terms.get("short") is False):
            refusal = InsufficientShares
        elif market.funded:
            needed = market.cost(*ends, shares) + min(held, 0) - min(held + shares, 0)
            refusal = InsufficientFunds if needed > max(self.account(trader).available, 0) else None
        if trade := self.attempt(refusal, lambda: act(*ends, trader=trader, **terms)):
            bare = trade.cost - trade.fee
            assert trade.shares == shares
            assert -1e-12 <= big(bare) - book.reference.buy(*ends, shares) <= 2e-6
            assert trade.fee == (abs(bare) * market.fee).quantize(DUST, "ROUND_CEILING")
            book.held[trader, *ends] += shares
            book.paid[trader] += trade.cost

    def change_status(self, book, trader):
        market, settled = book.market, book.status in ("resolved", "void")
        if settled and self.rng.random() < 0.3:
            self.attempt(MarketClosed, self.rng.choice([market.close, market.reopen]))
        elif settled:
            market.unresolve()
            book.status, book.payouts = "closed", {}
        elif book.status == "closed" and self.rng.random() < 0.8:
            self.attempt(InvalidInput, market.unresolve)
            market.reopen()
            book.status = "open"
        else:
            outcome = self.rng.uniform(-2, TICKS + 2)
            act, book.status, book.payouts = self.rng.choice(
                [
                    (market.close, "closed", {}),
                    (market.void, "void", dict(book.paid)),
                    (
                        lambda: market.resolve(outcome),
                        "resolved",
                        book.winnings(min(max(outcome, 0), TICKS - 1)),
                    ),
                ]
            )
            act()

    def step(self):
        book, trader = self.rng.choice(self.books), self.rng.choice(TRADERS)
        acts = [self.trade, self.transfer, self.change_status, lambda *_: book.market.rebuild()]
        weights = [12, 3, 1 if book.status == "open" else 16, 0.5]
        self.rng.choices(acts, weights)[0](book, trader)

        market, info = book.market, book.market.info()
        assert (info.status, info.collected - info.paid_out) == (book.status, book.result())
        assert {(p.trader, p.low, p.high): p.shares for p in market.positions()} == {
            key: shares for key, shares in book.held.items() if shares
        }
        assert {p.trader: p.amount for p in market.payouts()} == {
            trader: amount for trader, amount in book.payouts.items() if amount
        }
        accounts = [self.store.account(trader) for trader in TRADERS]
        assert accounts == [self.account(trader) for trader in TRADERS]
        makers = [each.market.info() for each in self.books if each.market.funded]
        assert sum(self.brought.values()) == sum(a.balance for a in accounts) + sum(
            each.collected - each.paid_out for each in makers
        )
        worst = max(sum(book.winnings(tick).values()) for tick in range(TICKS))
        assert worst - (info.collected - info.fees) <= market.max_loss


@pytest.mark.parametrize("seed", range(3))
def test_money_is_conserved_and_losses_are_bounded(store, make, seed):
    lmsr, lcmm = LMSR(liquidity=4), LCMM(liquidity=dict(enumerate(LEVELS, 1)))
    prior = Prior.quantiles({0.8: 4})
    books = [
        Book(make(lmsr, TICKS, funded=True, prior=prior), DenseLMSR(TICKS, 4, skewed)),
        Book(make(lcmm, TICKS, funded=True, fee="0.02"), NestedLCMM(TICKS, LEVELS)),
        Book(make(lcmm, TICKS, fee="0.001", prior=prior), NestedLCMM(TICKS, LEVELS, skewed)),
    ]
    model = Model(store, books, Random(seed))
    for trader in TRADERS:
        model.brought[trader] = store.deposit(trader, 40).balance
    for step in range(300):
        model.step()
        if step % 50 == 49:
            assert [book.market.verify() for book in books] == [[], [], []]
    assert len(model.seen) == 5  # success, and each kind of refusal
