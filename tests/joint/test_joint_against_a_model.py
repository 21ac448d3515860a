"""Seeded runs of every kind of order and event, against the dense market."""

import re
from collections import Counter
from decimal import Decimal as D
from random import Random

import numpy as np
import pytest
from dense_joint import KINDS, Axis, DenseJoint

from treestore import LMSR, InsufficientShares, InvalidInput, Payoff, Prior, StakeTooLarge

TRADERS, CREDIT, MOST_STAKE, DUST = ["t1", "t2", "t3"], 10_000, 40, 2e-4


class Run:
    def __init__(self, store, seed):
        self.store, self.rng, self.done, self.past = store, (rng := Random(seed)), Counter(), []
        self.orders, self.has_owed = {}, False
        kinds = KINDS[seed % 4], KINDS[seed // 4 % 4]
        axes = [Axis(k, rng.randint(4, 7), rng.random() < 0.4, rng.random() < 0.4) for k in kinds]
        self.model = DenseJoint(*axes, liquidity=10, fee=rng.choice([0, 0.02]))
        self.most_stake = MOST_STAKE if seed % 3 == 0 else None
        self.market = store.create_market(
            "j", self.model.outcomes, LMSR(liquidity=10), fee=self.model.fee, funded=True,
            netted=seed % 5 != 4, max_stake=self.most_stake,
        )  # fmt: skip
        assert float(self.market.max_loss) == pytest.approx(
            -10 * self.model.log_prior.min(), abs=1e-5
        )
        for trader in TRADERS:
            store.deposit(trader, CREDIT)

    def view(self, may_be_within=True):
        """One of ours, its axis's name, the cells that it is across, and those that it is given."""
        rng, model = self.rng, self.model
        on, other = rng.sample(["a", "b"], 2)
        how = rng.choice([None, "given", "given", "within"][: 3 + may_be_within])
        span = model.axes[other].span(rng) if how else slice(None)
        terms = {how: model.axes[other].ends(span)} if how else {}
        across = model.box(**{other: span})
        return self.market.on(on, **terms), on, across, across if how == "given" else model.box()

    def made(self, trader, order, wanted=None, given=True):
        """Make an order, twice by its key. `wanted` is its payoff, but for any refund."""
        market, model, key = self.market, self.model, f"k{self.rng.random()}"
        has_book = any(market.orders())
        deal, again = order(key), order(key)
        assert (again.repeated, again.trades, again.refund) == (True, deal.trades, deal.refund)
        pays = model.table(deal.payoff)
        own, bare = np.where(given, pays, 0), float(deal.cost - deal.fee)
        if wanted is not None:
            assert own == pytest.approx(wanted, abs=1e-6)
        cost = model.cost(own, given)
        assert bare <= cost + DUST
        if not has_book:
            assert bare == pytest.approx(cost, abs=DUST)
        if not np.all(given):
            assert pays[~given] == pytest.approx(float(deal.refund))
            assert has_book or deal.refund == deal.cost - deal.fee
            if not has_book:
                assert float(deal.fee) == pytest.approx(model.fee_on(own), abs=DUST)
        chance = model.prices()[given].sum()
        model.trade(trader, pays, deal.cost)
        self.has_owed |= model.held[trader].min() < 0 or (pays.min() < 0 and not market.netted)
        assert model.prices()[given].sum() == pytest.approx(chance, abs=1e-5)
        if deal.trades:
            self.take_fills(deal.trades[-1].seq)
        return deal

    def take_fills(self, after):
        for fill in self.market.trades(after):
            self.done["fill"] += 1
            cells = self.orders[fill.order]
            self.model.trade(fill.trader, cells * float(fill.shares), fill.cost)

    def interval(self, trader):
        rng, model = self.rng, self.model
        view, on, across, given = self.view()
        span = model.axes[on].span(rng)
        ends, cells = model.axes[on].ends(span), model.box(**{on: span}) & across
        size = rng.choice([{"shares": rng.randint(1, 15)}, {"spend": 2}, {"to_price": 0.9}])
        has_book, quote = any(self.market.orders()), view.quote(*ends, **size)
        assert quote.price_before == pytest.approx(
            model.prices()[cells].sum() / model.prices()[given].sum()
        )
        wanted = cells * float(quote.shares)
        deal = self.made(
            trader, lambda k: view.buy(*ends, **size, trader=trader, key=k), wanted, given
        )
        assert (deal.cost, deal.fee) == (quote.cost, quote.fee)
        if not has_book:
            assert view.price(*ends) == pytest.approx(
                size.get("to_price", quote.price_after), abs=1e-6
            )
            assert 2 - DUST < float(deal.cost) <= 2 or "spend" not in size
        if rng.random() < 0.5:
            sale = {"shares": quote.shares, "trader": trader, "short": rng.random() < 0.3}
            self.made(trader, lambda key: view.sell(*ends, **sale, key=key), -wanted, given)
            self.done["sale"] += 1

    def payoff(self, trader):
        view, on, across, given = self.view(may_be_within=False)
        axis, sizes = self.model.axes[on], [self.rng.randint(-6, 9) for _ in range(3)]
        spans = [axis.span(self.rng) for _ in sizes]
        legs = [(*axis.ends(span), size) for span, size in zip(spans, sizes, strict=True)]
        wanted = sum(
            size * (self.model.box(**{on: s}) & across)
            for s, size in zip(spans, sizes, strict=True)
        )
        terms = {"payoff": Payoff(legs), "trader": trader, "short": True}
        self.made(trader, lambda key: view.buy_payoff(**terms, key=key), wanted, given)

    def rectangle(self, trader):
        model, market = self.model, self.market
        spans = {name: axis.span(self.rng) for name, axis in model.axes.items()}
        cells = market.cells(**{name: model.axes[name].ends(s) for name, s in spans.items()})
        assert market.price(cells) == pytest.approx(model.prices()[model.box(**spans)].sum())
        self.made(
            trader,
            lambda key: market.buy_payoff(cells * 4, trader=trader, key=key),
            4 * model.box(**spans),
        )

    def bet(self, trader):
        rng, axes = self.rng, self.model.axes
        beliefs = {n: axis.belief([rng.random() for _ in axis.prior]) for n, axis in axes.items()}
        view, on, _, given = self.view(may_be_within=False)
        where, belief = view, beliefs[on]
        if rng.random() < 0.4:
            where, belief, given = self.market, Prior.joint(**beliefs), True
        call = where.rebalance if self.market.netted and rng.random() < 0.5 else where.bet
        assert (
            self.made(trader, lambda key: call(belief, 5, trader=trader, key=key), None, given).cost
            <= 5
        )

    def cash_out(self, trader):
        order = self.market.cash_out
        self.made(trader, lambda key: order(trader, key=key), -self.model.held[trader])

    def place(self, trader):
        model, market = self.model, self.market
        spans = {
            name: slice(n := self.rng.randrange(axis.ticks), n + 1)
            for name, axis in model.axes.items()
        }
        cells = market.cells(**{name: model.axes[name].ends(s) for name, s in spans.items()})
        before, limit = market.info().trades, round(market.price(cells) * 0.9, 6)
        order = market.place(cells, shares=2, limit=limit, trader=trader)
        self.orders[order.id] = model.box(**spans)
        self.take_fills(before)

    def deepen(self, _):
        self.market.deepen(2)
        self.model.deepen(2)

    def rule_out(self, _):
        view, on, across, _ = self.view()
        span = slice(low := self.rng.randrange(self.model.axes[on].ticks), low + 1)
        view.rule_out(*self.model.axes[on].ends(span))
        self.model.log_prior[self.model.box(**{on: span}) & across] = -np.inf

    def step(self):
        acts = {"interval": 8, "payoff": 3, "rectangle": 3, "bet": 6, "cash_out": 1, "place": 1}
        acts |= {"deepen": 0.3, "rule_out": 0.6}
        [act], trader = self.rng.choices([*acts], [*acts.values()]), self.rng.choice(TRADERS)
        stake = self.stake(trader)
        try:
            getattr(self, act)(trader)
            self.done[act] += 1
        except StakeTooLarge:  # like any refusal, it must change nothing
            assert self.most_stake
        except InsufficientShares:
            assert self.has_owed
        except InvalidInput as refusal:
            if not re.search(
                "ruled out|netted|always priced|sell instead|limit is a price", str(refusal)
            ):
                raise
        assert not self.most_stake or self.stake(trader) <= max(stake, MOST_STAKE) + DUST
        self.check()

    def stake(self, trader):
        return float(self.model.paid[trader]) - self.model.held[trader][self.model.possible].min()

    def check(self):
        model, info = self.model, self.market.info()
        assert self.market.grid((50, 50)).prices == pytest.approx(model.prices(), abs=1e-9)
        assert info.collected == sum(model.paid.values())
        most = sum(model.held[trader] for trader in TRADERS)[model.possible].max()
        assert float(info.at_risk) == pytest.approx(max(most - float(info.collected), 0), abs=1e-5)
        assert info.at_risk <= info.max_loss
        if not self.past or self.past[-1][0] < info.trades:
            held = {trader: (model.held[trader].copy(), model.paid[trader]) for trader in TRADERS}
            self.past.append((info.trades, held, model.possible, model.prices()))

    def check_a_view(self):
        view, on, across, _ = self.view(may_be_within=False)
        axis, prices = self.model.axes[on], (self.model.prices() * across).sum(axis=int(on == "a"))
        if not prices.sum():
            with pytest.raises(InvalidInput, match="ruled out"):
                view.distribution()
            return
        prices /= prices.sum()
        assert [each.price for each in view.distribution(50)] == pytest.approx(prices, abs=1e-9)
        last = view.history(3)[-1]
        if not axis.is_ordered:
            assert [*last.prices.values()] == pytest.approx(prices, abs=1e-9)
            return
        wanted = [axis.values[np.searchsorted(prices.cumsum(), q + 1e-11)] for q in (0.1, 0.5, 0.9)]
        assert (
            [view.quantile(q) for q in (0.1, 0.5, 0.9)]
            == wanted
            == [last.q10, last.median, last.q90]
        )
        if isinstance(axis.values[0], D):
            assert float(view.mean()) == pytest.approx(
                prices @ np.array(axis.values[:-1], float), abs=1e-6
            )

    def settle(self, as_of, is_rough):
        rng, model, market = self.rng, self.model, self.market
        seq, then, possible, prices = rng.choice(self.past[1:]) if as_of else self.past[-1]
        i, j = rng.choice(np.argwhere(possible & model.possible).tolist())
        outcome, chances = model.cell(i, j), model.box(a=slice(i, i + 1), b=slice(j, j + 1)) * 1.0
        if is_rough:
            weights = [rng.randint(1, 3) for _ in model.axes["a"].prior]
            outcome["a"], chances[:, j] = model.axes["a"].belief(weights), weights
            chances *= possible if as_of else model.possible
        market.resolve(outcome, as_of=seq if as_of else None)
        for trader, (held, paid) in then.items():
            gain = float(self.store.account(trader).balance - CREDIT + paid)
            assert gain == pytest.approx((held * chances).sum() / chances.sum(), abs=2e-6)
        if not is_rough and market.info().trades:
            assert market.score().probability == pytest.approx(prices[i, j])
            assert market.on("a").score().probability == pytest.approx(prices[i].sum())
        assert market.sandbox(seq).grid((50, 50)).prices == pytest.approx(prices, abs=1e-9)
        assert market.verify() == []
        market.unresolve()


@pytest.mark.parametrize(
    "seed", [*range(0, 16, 3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(16, 48))]
)
def test_every_order_and_event_agrees_with_the_dense_market(store, seed):
    run = Run(store, seed)
    run.check()
    for number in range(50):
        run.step()
        if number % 5 == 4:
            run.check_a_view()
    assert min(run.done[act] for act in ("interval", "bet")) > 2
    for as_of, is_rough in (False, False), (False, True), (True, False), (True, True):
        run.settle(as_of, is_rough)
    run.market.rebuild()
    assert run.market.grid((50, 50)).prices == pytest.approx(run.model.prices(), abs=1e-9)
    run.market.void()
    assert {store.account(trader).balance for trader in TRADERS} == {CREDIT}
