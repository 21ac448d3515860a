"""One market's books, kept in dictionaries beside a slow reference maker."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal as D
from fractions import Fraction
from itertools import groupby, takewhile
from math import floor

from questions import TICKS
from references import big
from support import random_interval

TRADERS, DUST = "abc", D("0.000001")


@dataclass
class Offer:
    """A limit order."""

    trader: str
    low: int
    high: int
    shares: D
    limit: D
    expires_at: datetime | None
    filled: D = D(0)
    status: str = "open"

    @property
    def left(self):
        return self.shares - self.filled

    @property
    def hold(self):
        return (max(self.left, 0) * self.limit).quantize(DUST, "ROUND_CEILING")

    def loss_at(self, tick):
        """The most that what is left can lose."""
        wins = self.low <= tick < self.high
        if self.shares > 0:
            return 0 if wins else self.hold
        return (-self.left * (1 - self.limit)).quantize(DUST, "ROUND_CEILING") * wins


def runs(pays):
    """A dense payoff as its legs."""
    legs, low = [], 0
    for shares, run in groupby(pays):
        high = low + len(list(run))
        legs += [(low, high, shares)] * bool(shares)
        low = high
    return legs


def _sales(offers):
    return [(offer.low, offer.high, offer.left) for offer in offers if offer.shares < 0]


class Record:
    def __init__(self, market, reference, question):
        self.market, self.reference, self.question = market, reference, question
        self.status, self.held, self.paid, self.payouts = "open", Counter(), Counter(), {}
        self.log, self.events, self.out = [], [], {}  # the last by tick, with the trades before
        self.offers, self.match_ends = [], {}  # the second by seq: the last fill of its deal
        self.bound, self.depth, self.unheld = big(market.max_loss), 1, [0] * TICKS

    @property
    def possible(self):
        return [tick for tick in range(TICKS) if tick not in self.out]

    def interval(self, rng):
        """One that is not wholly ruled out."""
        while self.is_out(*(ends := random_interval(rng, TICKS))):
            pass
        return ends

    def is_out(self, low, high, *_):
        return all(tick in self.out for tick in range(low, high))

    def happened(self, kind):
        self.events.append((kind, len(self.log)))

    def open_offers(self, trader=None):
        return [o for o in self.offers if o.status == "open" and trader in (None, o.trader)]

    def cancel(self, offers):
        for offer in offers:
            offer.status = "cancelled"

    def stake(self, trader, more=(), cost=0, offers=None):
        pays, offers = (
            self.pays(trader, more),
            self.open_offers(trader) if offers is None else offers,
        )
        worst = min(pays[t] - sum(offer.loss_at(t) for offer in offers) for t in self.possible)
        return self.paid[trader] + cost - worst

    def tree(self):
        """The maker's own shares, which after a deepening are not what the traders hold."""
        held = (sum(each) for each in zip(*map(self.pays, TRADERS), strict=True))
        return [n + more for n, more in zip(held, self.unheld, strict=True)]

    def condense(self):
        """The references replay their trades for each price, so keep those few."""
        shares = [-(10**30) if tick in self.out else n for tick, n in enumerate(self.tree())]
        self.reference.trades = [(low, high, big(n)) for low, high, n in runs(shares)]

    def deepen(self, factor):
        tree, opening = self.tree(), big(self.market.max_loss) * self.depth
        fewest = big(min(tree[tick] for tick in self.possible))
        self.bound += (factor - 1) * (opening + self.reference.value() - fewest)
        self.unheld = [more + (factor - 1) * n for more, n in zip(self.unheld, tree, strict=True)]
        self.depth *= factor
        self.reference.deepen(factor)

    def pays(self, trader, more=()):
        legs = [(*key[1:], n) for key, n in self.held.items() if key[0] == trader] + list(more)
        return [sum(n for low, high, n in legs if low <= t < high) for t in range(TICKS)]

    def sellable(self, trader, low, high):
        if self.market.netted:
            return min(self.pays(trader, _sales(self.open_offers(trader)))[low:high])
        return self.held[trader, low, high]

    def reserved(self, trader, more=(), offers=None):
        if self.status not in ("open", "closed"):
            return 0
        if self.market.netted:
            offers = self.open_offers(trader) if offers is None else offers
            owed = -min(self.pays(trader, [*more, *_sales(offers)]))
            return max(0, owed) + sum(offer.hold for offer in offers)
        held = Counter({key[1:]: n for key, n in self.held.items() if key[0] == trader})
        held.update({(low, high): n for low, high, n in more})
        return sum(-n for n in held.values() if n < 0)

    def closing(self, trader):
        if self.market.netted:
            return runs([-n for n in self.pays(trader)])
        return sorted((*key[1:], -n) for key, n in self.held.items() if key[0] == trader and n)

    def book(self, trader, legs, trades):
        assert [(t.low, t.high, t.shares) for t in trades] == self.question.legs(legs)
        own = {trade.seq: leg for trade, leg in zip(trades, legs, strict=True)}
        for _, deal in groupby(trades, lambda trade: trade.deal):
            lines = list(deal)
            assert lines[0].seq == len(self.log) + 1
            later = self.market.trades(lines[-1].seq) if self.offers else ()
            fills = list(takewhile(lambda line: line.order, later))
            legs = [own[line.seq] for line in lines]
            rounding = [
                self._enter(trader, leg, line) for leg, line in zip(legs, lines, strict=True)
            ]
            if fills:  # then only the whole is the maker's price
                alone = sum(rounding)
                rounding = [alone + sum(self._enter_fill(fill) for fill in fills)]
                assert lines[0].order or alone <= 2e-6 * len(lines)
            most = 2e-6 * (len(lines) + 1) if fills else 2e-6
            assert all(-1e-12 <= each <= most for each in rounding)
            self.match_ends |= {line.seq: len(self.log) for line in lines + fills}
        self.condense()

    def _enter(self, trader, leg, trade, fee_rate=None):
        """Returns what it paid above the maker's price."""
        (low, high, shares), bare = leg, trade.cost - trade.fee
        fee = abs(bare) * (self.market.fee if fee_rate is None else fee_rate)
        assert trade.fee == fee.quantize(DUST, "ROUND_CEILING")
        self.held[trader, low, high] += shares
        self.paid[trader] += trade.cost
        self.log.append((trader, low, high, trade))
        if trade.order:
            offer = self.offers[trade.order - 1]
            assert (offer.status, offer.trader, offer.low, offer.high) == (
                "open",
                trader,
                low,
                high,
            )
            assert 0 < shares / offer.left <= 1
            assert bare <= shares * offer.limit
            offer.filled += shares
            offer.status = "open" if offer.left else "filled"
        return big(bare) - self.reference.buy(low, high, shares)

    def _enter_fill(self, fill):
        offer = self.offers[fill.order - 1]
        assert (fill.low, fill.high) == self.question.ends(offer.low, offer.high)
        assert fill.cost == (fill.shares * offer.limit).quantize(DUST, "ROUND_FLOOR")
        return self._enter(fill.trader, (offer.low, offer.high, fill.shares), fill, 0)

    def about(self, legs):
        """What these would cost, to within their rounding."""
        before = list(self.reference.trades)
        costs = [D(str(float(self.reference.buy(*leg)))) for leg in legs]
        self.reference.trades = before
        return sum(cost + abs(cost) * self.market.fee for cost in costs)

    def result(self):
        return sum(self.paid.values()) - sum(self.payouts.values())

    def winnings(self, chances, last=None):
        """By each tick's weight. The trades after `last` are refunded."""
        won, total = Counter(), sum(chances)
        for trader, low, high, trade in self.log:
            counts = last is None or trade.seq <= last
            share = Fraction(sum(chances[low:high]), total)
            won[trader] += Fraction(trade.shares) * share if counts else Fraction(trade.cost)
        return {trader: D(floor(amount * 10**6)).scaleb(-6) for trader, amount in won.items()}
