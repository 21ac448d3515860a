"""Seeded runs of everything at once, beside a model that keeps its books in dictionaries."""

import io
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal as D
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from random import Random

import pytest
from model_market import TRADERS, Offer, Record, runs
from questions import QUESTIONS, TICKS
from references import DenseLMSR, NestedLCMM, big
from support import dense, expire_soonest, outcome, random_interval, together

from treestore import (
    LCMM,
    LMSR,
    Account,
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    KeyReused,
    MarketClosed,
    NotFound,
    Order,
    Payoff,
    Prior,
    StakeTooLarge,
    TreestoreError,
)

pytestmark = pytest.mark.slow

FAR_OFF = datetime(2200, 1, 1, tzinfo=UTC)
LEVELS = [2, 0, 1, 1, 0.5]


def skewed(low, high):
    below = max(0, min(high, 4) - low)
    shaped = big("0.8") * below / 4 + big("0.2") * (high - low - below) / 20
    return big("0.99") * shaped + big("0.01") * (high - low) / TICKS


class Model:
    def __init__(self, url, sql, store, records, rng, with_orders):
        self.url, self.sql, self.with_orders, self.keyed, self.files = url, sql, with_orders, [], []
        self.store, self.records, self.rng, self.brought = store, records, rng, Counter()
        self.seen, self.made, self.settled = Counter(), Counter(), Counter()

    def account(self, trader):
        funded = [record for record in self.records if record.market.funded]
        balance = self.brought[trader] + sum(
            record.payouts.get(trader, 0) - record.paid[trader] for record in funded
        )
        reserved = sum(record.reserved(trader) for record in funded)
        return Account(balance, reserved, balance - reserved)

    def attempt(self, refusal, call):
        self.seen[refusal] += 1
        if refusal is None:
            return call()
        with pytest.raises(refusal):
            call()
        return None

    def send(self, record, refusal, act):
        """Half of the orders have a key. One that is refused leaves its key for the next."""
        key = f"k{len(self.keyed)}" if self.rng.random() < 0.5 else None
        if (made := self.attempt(refusal, partial(act, key=key))) and key:
            assert not made.repeated
            self.keyed.append((record, key, act, made))
        return made

    def send_again(self, record, trader):
        if self.keyed:
            record, key, act, made = self.rng.choice(self.keyed)
            again = act(key=key)
            assert (again, again.repeated) == (made, True)
            other = partial(record.market.buy, *record.question.ends(0, 1), 777, trader=trader)
            self.attempt(KeyReused, partial(other, key=key))
        if self.files:
            record, text = self.rng.choice(self.files)
            assert record.market.import_orders(io.BytesIO(text)).traded == 0
            self.made["imported again"] += 1

    def transfer(self, record, trader):
        amount = D(self.rng.randrange(1, 30 * 10**6)).scaleb(-6)
        if self.rng.random() < 0.5:
            self.store.deposit(trader, amount)
            self.brought[trader] += amount
            return
        refusal = InsufficientFunds if amount > self.account(trader).available else None
        if self.attempt(refusal, lambda: self.store.withdraw(trader, amount)):
            self.brought[trader] -= amount

    def trade(self, record, trader):
        rng, market = self.rng, record.market
        mine = [key[1:] for key in record.held if key[0] == trader and not record.is_out(*key[1:])]
        ends = rng.choice(mine) if mine and rng.random() < 0.5 else record.interval(rng)
        held, size = record.sellable(trader, *ends), D(rng.randrange(1, 25 * 10**6)).scaleb(-6)
        short, named = rng.random() < 0.5, record.question.ends(*ends)
        act, terms, shares = rng.choice(
            [
                (market.buy, {"shares": size}, size),
                (market.buy, {"spend": size}, market.quote(*named, spend=size).shares),
                (market.sell, {"shares": size, "short": short}, -size),
                (market.sell, {}, -held),
            ]
        )
        legs = [(*ends, shares)]
        if held <= 0 and not terms and record.status == "open":
            refusal = InsufficientShares
        else:
            may_short = terms.get("short", True)
            refusal = self.refusal(
                record, trader, legs, may_short, lambda: market.cost(*named, shares)
            )
        if trade := self.send(record, refusal, partial(act, *named, trader=trader, **terms)):
            record.book(trader, legs, [trade])

    def refusal(self, record, trader, legs, may_short, cost, offers=None):
        """`offers` are the trader's open orders afterwards, if those change."""
        if record.status != "open":
            return MarketClosed
        if not may_short and any(n < 0 < -n - record.sellable(trader, a, b) for a, b, n in legs):
            return InsufficientShares
        most = (legs or offers) and record.market.max_stake
        if most and record.stake(trader, legs, cost(), offers) > max(record.stake(trader), most):
            return StakeTooLarge
        if record.market.funded:
            needed = cost() + record.reserved(trader, legs, offers) - record.reserved(trader)
            return InsufficientFunds if needed > max(self.account(trader).available, 0) else None
        return None

    def deal(self, record, trader):
        rng, market, question, short, offers = self.rng, record.market, record.question, True, None
        kind = rng.choice(["payoff", "payoff", "bet", "cash-out", *["rebalance"] * market.netted])
        if kind == "payoff":
            given = [(*record.interval(rng), D(rng.randint(-900, 1200)) / 100) for _ in "abc"]
            legs, short = runs(record.pays(None, given)), rng.random() < 0.7
            cost = market.quote_payoff(question.payoff(given)).cost
            act = partial(market.buy_payoff, question.payoff(given), trader=trader, short=short)
        elif kind == "bet":
            wager = question.belief(rng), rng.randint(1, 30)
            quote = market.quote_bet(*wager, bins=6)
            legs, cost = runs(question.dense(quote.payoff)), quote.cost
            assert cost <= wager[1]
            assert not any(low <= tick < high for low, high, _ in legs for tick in record.out)
            act = partial(market.bet, *wager, trader=trader, bins=6)
        elif kind == "rebalance":
            held = record.pays(trader)
            cash = rng.randint(0, 9) + 2 * max(-min(held), 0)
            wager = question.belief(rng), cash
            quote = market.quote_rebalance(*wager, trader=trader, bins=6)
            change, cost = question.dense(quote.payoff), quote.cost
            legs = sorted(runs(change), key=lambda leg: bool(market.fee) and leg[2] < 0)
            assert cost <= cash
            assert all(had + n >= min(had, 0) for had, n in zip(held, change, strict=True))
            act, short = partial(market.rebalance, *wager, trader=trader, bins=6), False
        else:
            legs, cost = record.closing(trader), market.quote_cash_out(trader).cost
            alone = -sum(standing.value for standing in market.standings(trader))
            if record.status == "open":
                assert cost <= alone if record.open_offers() else cost == alone
            act, offers = partial(market.cash_out, trader), []
        refusal = self.refusal(record, trader, legs, short, lambda: cost, offers)
        if deal := self.send(record, refusal, act):
            record.cancel(record.open_offers(trader) if kind == "cash-out" else ())
            assert deal.cost == cost == sum(trade.cost for trade in deal.trades)
            record.book(trader, legs, deal.trades)
            self.made[kind, market.netted] += bool(legs)

    def has_room(self, record, trader):
        stakes_left = (record.market.max_stake or 10**9) - record.stake(trader)
        return min(self.account(trader).available, stakes_left) > 12

    def batch(self, record, trader):
        legs = [(*record.interval(self.rng), self.rng.choice([-3, -1, 2])) for _ in "abc"]
        if record.status == "open" and self.has_room(record, trader):
            orders = (Order(*leg, trader=trader) for leg in record.question.legs(legs))
            trades = record.market.trade_many(orders)
            record.book(trader, legs, trades)

    def import_file(self, record, trader):
        """A last row that nobody can afford must undo those before it."""
        rng, market = self.rng, record.market
        legs = [(*record.interval(rng), D(rng.randint(1, 3000)).scaleb(-3)) for _ in "abc"]
        legs[1] = (*legs[1][:2], -legs[1][2])
        if not self.has_room(record, trader):
            return
        refusal = MarketClosed if record.status != "open" else None
        if market.funded and rng.random() < 0.3:
            legs, refusal = [*legs, (0, TICKS, 10**6)], refusal or InsufficientFunds
        rows = "".join(f"{trader},{record.question.cells(a, b)},{n}\n" for a, b, n in legs)
        text, before = f"trader,low,high,shares\n{rows}".encode(), market.info().trades
        if done := self.attempt(refusal, lambda: market.import_orders(io.BytesIO(text))):
            trades = [trade for trade in market.trades(after=before) if not trade.order]
            assert done.cost == sum(trade.cost for trade in trades)
            record.book(trader, legs, trades)
            self.files.append((record, text))

    def crowd(self, record, _):
        """Callers at once get what each would have got in its turn."""
        rng, market, orders = self.rng, record.market, []
        for trader in rng.choices(TRADERS, k=6):
            given = [(*record.interval(rng), rng.randint(-12, 20) or 1) for _ in "ab"]
            (*ends, n), short = given[0], rng.random() < 0.6
            legs, named = runs(record.pays(None, given)), record.question.ends(*ends)
            payoff = record.question.payoff(given)
            act, legs, short = rng.choice(
                [
                    (partial(market.buy, *named, abs(n)), [(*ends, abs(n))], True),
                    (partial(market.sell, *named, abs(n), short=short), [(*ends, -abs(n))], short),
                    (partial(market.buy_payoff, payoff, short=short), legs, short),
                    (market.cash_out, None, True),
                ]
            )
            orders.append((act, legs, short, trader))
        results = together(self.url, market, [partial(act, trader=t) for act, _, _, t in orders])
        for (_, legs, short, trader), result in zip(orders, results, strict=True):
            legs, offers = (record.closing(trader), []) if legs is None else (legs, None)
            was_made = not isinstance(result, TreestoreError)
            cost = partial(getattr, result, "cost") if was_made else partial(record.about, legs)
            refusal = self.refusal(record, trader, legs, short, cost, offers)
            self.made["in a crowd", refusal is None] += 1
            assert (None if was_made else type(result)) == refusal
            if was_made:
                record.cancel(record.open_offers(trader) if offers == [] else ())
                record.book(trader, legs, getattr(result, "trades", [result]))

    def place(self, record, trader):
        rng, market, (low, high) = self.rng, record.market, record.interval(self.rng)
        if all(low <= tick < high for tick in record.possible):
            return
        named, side = record.question.ends(low, high), rng.choice([-1, 1])
        shares, short = side * D(rng.randrange(10**4, 15 * 10**6)).scaleb(-6), rng.random() < 0.8
        limit = round(market.price(*named) - side * rng.uniform(-0.05, 0.15), rng.choice([2, 6]))
        limit = D(str(min(max(limit, 0.01), 0.99)))
        expiry = rng.choice([None, FAR_OFF + timedelta(rng.randrange(20))])
        offer, terms = Offer(trader, low, high, shares, limit, expiry), {"short": short}
        act = partial(market.place, *named, shares, limit=limit, trader=trader, expires_at=expiry)

        def refusal(filled, cost):
            offers = [*record.open_offers(trader), replace(offer, filled=filled)]
            if record.status == "open" and not short and shares < 0 < -shares - held:
                return InsufficientShares
            return self.refusal(record, trader, [(low, high, filled)], True, lambda: cost, offers)

        held, before = record.sellable(trader, low, high), len(record.log)
        if isinstance(order := outcome(partial(act, **terms)), TreestoreError):
            now = outcome(partial(market.quote, *named, shares, to_price=limit))
            taken = (0, 0) if isinstance(now, TreestoreError) else (now.shares, now.cost)
            assert type(order) is refusal(*taken)
            return
        lines = [*islice(market.trades(before), bool(order.filled))]
        assert refusal(order.filled, sum(line.cost for line in lines)) is None
        record.offers.append(offer)
        assert order.id == len(record.offers)
        record.book(trader, [(low, high, order.filled)] * len(lines), lines)

    def cancel(self, record, trader):
        if record.offers:
            offer = record.offers[number := self.rng.randrange(len(record.offers))]
            act = partial(record.market.cancel, number + 1, trader=trader)
            if order := self.attempt(None if offer.trader == trader else NotFound, act):
                record.cancel([offer] if offer.status == "open" else [])
                assert (order.status, order.filled) == (offer.status, offer.filled)

    def expire(self, *_):
        due = expire_soonest(self.sql)
        for offer in (offer for record in self.records for offer in record.open_offers()):
            if due and offer.expires_at == due:
                offer.status = "expired"

    def steer(self, record, trader):
        market, question, rng = record.market, record.question, self.rng
        refusal = None if record.status in ("open", "closed") else MarketClosed
        low = rng.choice([record.possible[0], rng.randrange(TICKS)])
        high = min(low + rng.randint(1, 3), TICKS)
        if rng.random() < 0.4 and record.depth < 6:
            factor = rng.randint(2, 3)
            if self.attempt(refusal, partial(market.deepen, factor)):
                record.deepen(factor)
                record.happened("deepen")
        elif len(record.out) < 8 and self.attempt(
            refusal, partial(market.rule_out, *question.ends(low, high))
        ):
            if not record.is_out(low, high):
                record.happened("rule_out")
                record.cancel(record.open_offers())
            record.out = dict.fromkeys(range(low, high), len(record.log)) | record.out
        record.condense()
        if record.out and record.status == "open":
            ends = question.ends(tick := rng.choice([*record.out]), tick + 1)
            self.attempt(InvalidInput, partial(market.buy, *ends, 1, trader=trader))
            self.attempt(InvalidInput, partial(market.resolve, question.outcome(tick)))

    def rename(self, record, trader):
        before = self.store.account(trader), list(record.market.standings(trader))
        self.store.rename_trader(trader, "away")
        assert (self.store.account("away"), self.store.portfolio(trader)) == (before[0], [])
        self.store.rename_trader("away", trader)
        assert list(record.market.standings(trader)) == before[1]

    def change_status(self, record, trader):
        market, settled = record.market, record.status in ("resolved", "void")
        if settled and self.rng.random() < 0.3:
            self.attempt(MarketClosed, self.rng.choice([market.close, market.reopen]))
        elif settled:
            preview, was_paid = market.preview("unresolve"), record.payouts
            market.unresolve()
            record.happened("unresolve")
            assert {p.trader: -p.amount for p in market.payouts(event=len(record.events))} == {
                trader: amount for trader, amount in record.payouts.items() if amount
            }
            record.status, record.payouts = "closed", {}
            self.follow_debts(record, preview, was_paid)
        elif record.status == "closed" and self.rng.random() < 0.8:
            self.attempt(InvalidInput, market.unresolve)
            market.reopen()
            record.happened("reopen")
            record.status = "open"
        elif (kind := self.rng.choice(["close", "void", *["resolve"] * 4])) == "resolve":
            self.resolve(record)
        else:
            preview = kind == "void" and market.preview(kind)
            getattr(market, kind)()
            if (record.status, kind) != ("closed", "close"):
                record.happened(kind)
            record.cancel(record.open_offers())
            record.status = "void" if kind == "void" else "closed"
            record.payouts = dict(record.paid) if kind == "void" else {}
            if preview:
                self.follow_debts(record, preview, record.payouts)

    def follow_debts(self, record, preview, payouts):
        """Once a settlement is in the record."""
        status, record.status = record.status, "open"
        moved = [
            t for t in TRADERS if record.market.funded and (payouts.get(t) or record.reserved(t))
        ]
        record.status = status
        for trader in [t for t in moved if self.account(t).available < 0]:
            for other in (each for each in self.records if each.market.funded):
                other.cancel(other.open_offers(trader))
        debts = sorted((self.account(trader).available, trader) for trader in moved)
        assert preview.overdrawn == tuple((trader, left) for left, trader in debts if left < 0)

    def resolve(self, record):
        rng, question, as_of, last = self.rng, record.question, None, None
        rough, cut_short = divmod(self.settled.total() % 4, 2)
        if record.log and cut_short:
            *_, cut = rng.choice(record.log)
            as_of, last = cut.seq, record.match_ends[cut.seq]
        out = {tick for tick, after in record.out.items() if last is None or after < last}
        if rough:
            bins = [(*record.interval(rng), rng.randint(1, 5)) for _ in "ab"]
            known = Prior.bins(question.legs(bins))
            chances = [
                sum(Fraction(w, b - a) for a, b, w in bins if a <= tick < b and tick not in out)
                for tick in range(TICKS)
            ]
        else:
            places = [rng.uniform(-4, TICKS + 4) for _ in range(40)]
            ticks = {int(min(max(place, 0), TICKS - 1)): place for place in places}
            won = rng.choice(sorted(ticks.keys() - out))
            known, chances = question.outcome(ticks[won]), [t == won for t in range(TICKS)]
        preview = record.market.preview("resolve", known, as_of=as_of)
        record.market.resolve(known, as_of=as_of)
        record.market.resolve(known, as_of=as_of)
        record.happened("resolve")
        record.cancel(record.open_offers())
        record.status, record.payouts = "resolved", record.winnings(chances, last)
        self.follow_debts(record, preview, record.payouts)
        self.settled[rough, as_of is None] += 1

    def step(self):
        record, trader = self.rng.choice(self.records), self.rng.choice(TRADERS)
        acts = [
            self.trade,
            self.deal,
            self.batch,
            self.import_file,
            self.crowd,
            self.send_again,
            self.transfer,
            self.change_status,
            lambda *_: record.market.rebuild(),
            self.steer,
            self.rename,
        ]
        weights = [9, 7, 1, 1, 1, 2, 3, 1.5 if record.status == "open" else 24, 0.5, 1.5, 0.3]
        if self.with_orders:
            acts, weights = [*acts, self.place, self.cancel, self.expire], [*weights, 16, 3, 1.5]
        [act], before = self.rng.choices(acts, weights), self.account(trader).available
        act(record, trader)
        # So whatever the outcomes, trading has left nobody below zero.
        if act in [*acts[:6], self.place]:
            assert self.account(trader).available >= min(before, 0)

        market, info = record.market, record.market.info()
        assert (info.status, info.collected - info.paid_out) == (record.status, record.result())
        assert {(p.trader, p.low, p.high): p.shares for p in market.positions()} == {
            (name, *record.question.ends(*ends)): n for (name, *ends), n in record.held.items() if n
        }
        assert {p.trader: p.amount for p in market.payouts()} == {
            trader: amount for trader, amount in record.payouts.items() if amount
        }
        assert list(market.payoff(trader).legs) == record.question.legs(runs(record.pays(trader)))
        standings = list(market.standings())
        assert {s.trader: s.paid for s in standings} == dict(record.paid)
        if record.status in ("resolved", "void"):
            assert all(s.value == record.payouts.get(s.trader, 0) for s in standings)
            assert sum(s.profit for s in standings) == info.paid_out - info.collected
        accounts = [self.store.account(trader) for trader in TRADERS]
        assert accounts == [self.account(trader) for trader in TRADERS]
        makers = [each.market.info() for each in self.records if each.market.funded]
        assert sum(self.brought.values()) == sum(a.balance for a in accounts) + sum(
            each.collected - each.paid_out for each in makers
        )
        self.check_the_maker(record, info)
        self.check_the_book(record)

    def check_the_book(self, record):
        found = [
            (o.trader, o.shares, o.filled, o.status) for o in record.market.orders(status=None)
        ]
        assert found == [(o.trader, o.shares, o.filled, o.status) for o in record.offers]
        for offer in record.open_offers():
            price = record.market.price(*record.question.ends(offer.low, offer.high))
            gap = (float(offer.limit) - price) * (1 if offer.shares > 0 else -1)
            assert gap < 1e-5 or gap * min(float(abs(offer.left)), 40 * gap) < 1e-5  # in rounding

    def check_the_maker(self, record, info):
        market, question = record.market, record.question
        worst = max(sum(record.pays(t)[tick] for t in TRADERS) for tick in record.possible)
        assert worst - (info.collected - info.fees) <= info.max_loss >= -record.result()
        assert 0 <= big(info.max_loss) - record.bound + 1e-9 <= 1e-5 * record.depth
        assert (info.depth, info.traders) == (record.depth, len({each[0] for each in record.log}))
        if record.status in ("open", "closed"):
            assert info.at_risk == max(worst - info.collected, 0)
        if record.out:
            tick = self.rng.choice([*record.out])
            assert market.price(*question.ends(tick, tick + 1)) == 0


# Each run has six markets: not netted, and then netted. A star marks those with a prior.
RUNS = [
    ["*numbers", "open dates", "*times", "choices", "*dates", "open times"],
    ["*choices", "open times", "*dates", "open numbers", "*times", "numbers"],
    ["open numbers", "numbers", "open dates", "times", "open numbers", "*choices"],
]
WITH_ORDERS = [(3, True), (4, True)]
TERMS = [
    (LMSR, {"funded": True}),
    (LCMM, {"funded": True, "fee": "0.02", "max_stake": 45}),
    (LCMM, {"fee": "0.001"}),
    (LMSR, {"funded": True, "netted": True, "fee": "0.01"}),
    (LCMM, {"funded": True, "netted": True}),
    (LMSR, {"netted": True, "max_stake": 30}),
]


def opened(make, kind, maker, terms):
    question = QUESTIONS[kind.removeprefix("*")]
    prior, mass = (question.skewed(), skewed) if "*" in kind else (None, question.mass)
    if maker is LMSR:
        maker, reference = LMSR(liquidity=4), DenseLMSR(TICKS, 4, cache(mass))
    else:
        maker = LCMM(liquidity=dict(enumerate(LEVELS, 1)))
        reference = NestedLCMM(TICKS, LEVELS, cache(mass))
    return Record(make(maker, question.outcomes, prior=prior, **terms), reference, question)


@pytest.mark.parametrize(
    ("seed", "with_orders"), [(0, False), (1, False), (2, False), *WITH_ORDERS]
)
def test_money_is_conserved_and_losses_are_bounded(url, sql, store, make, seed, with_orders):
    terms = [(maker, each | {"netted": True} if with_orders else each) for maker, each in TERMS]
    records = [opened(make, kind, *each) for kind, each in zip(RUNS[seed % 3], terms, strict=True)]
    model = Model(url, sql, store, records, Random(seed), with_orders)
    for trader in TRADERS:
        model.brought[trader] = store.deposit(trader, 80).balance
    for step in range(700 if with_orders else 500):
        model.step()
        if step % 50 == 49:
            assert [record.market.verify() for record in records] == [[]] * 6
    assert len(model.seen) == 7 + with_orders  # success, and each kind of refusal
    # Each kind of deal, netted and not; a file again; a crowd's two ends.
    assert len(+model.made) == (4 if with_orders else 7) + 3
    ends = Counter(offer.status for record in records for offer in record.offers)
    assert not with_orders or min(ends[end] for end in ("filled", "cancelled", "expired")) > 3
    assert len(model.settled) == 4  # exactly and roughly, with and without `as_of`
    assert {kind for record in records for kind, _ in record.events} >= {"deepen", "rule_out"}
    for record in records:
        assert [(event.kind, event.trades) for event in record.market.events()] == record.events
        ends, now = record.question.ends(3, 17), float(record.reference.price(3, 17))
        assert record.market.history(2, *ends)[-1].price == pytest.approx(now, rel=1e-9)
        for *_, trade in record.log[::-20]:
            at = record.match_ends[trade.seq] if trade.order else trade.seq
            if not trade.order and record.log[record.match_ends[at] - 1][-1].order:
                continue
            price = record.market.sandbox(at=at).price(trade.low, trade.high)
            assert price == pytest.approx(trade.price_after, rel=1e-9)
    assert {rank.trader: rank.profit for rank in store.leaderboard()} == {
        trader: sum(each.profit for each in store.portfolio(trader)) for trader in TRADERS
    }
    for trader in TRADERS:
        entries = list(store.statement(trader))
        assert sum(entry.amount for entry in entries) == model.account(trader).balance
        mine = [each for each in records if trader in each.paid]
        assert [(s.market, s.paid) for s in store.portfolio(trader)] == [
            (each.market.name, each.paid[trader]) for each in mine
        ]


@pytest.mark.parametrize("netted", [True, False])
@pytest.mark.parametrize("fee", [0, "0.01"])
def test_no_run_of_deals_makes_a_sure_profit(make, maker, netted, fee):
    rng, market = Random(7), make(maker, TICKS, netted=netted, fee=fee)
    for _ in range(12):
        market.buy(*random_interval(rng, TICKS), rng.uniform(1, 30), trader="other")
        paid, pays = 0, Payoff([])
        for _ in range(rng.randint(1, 5)):
            scale = rng.choice([0.000003, 1, 200])
            given = Payoff((*random_interval(rng, TICKS), rng.uniform(-scale, scale)) for _ in "ab")
            if rng.random() < 0.3:
                deal = market.bet(Prior.normal(rng.uniform(0, TICKS), 3), scale, trader="t")
            else:
                deal = market.buy_payoff(given, trader="t", short=True)
            paid, pays = paid + deal.cost, pays + deal.payoff
            assert min(dense(pays, TICKS)) <= paid
        assert paid + market.cash_out("t").cost >= 0


def test_no_ring_of_traders_makes_a_sure_profit_through_the_book(make, maker):
    """Not even from the rounding of many small fills."""
    rng, market = Random(8), make(maker, 6, netted=True)
    for _ in range(12):
        scale = rng.choice([0.02, 1, 200])
        for _ in range(12):
            ends, trader = sorted(rng.sample(range(6), 2)), rng.choice(TRADERS)
            shares = rng.choice([-1, 1]) * rng.uniform(scale / 2, scale)
            limit = round(min(max(market.price(*ends) - shares / scale / 10**5, 0.001), 0.999), 6)
            if rng.random() < 0.6:
                market.place(*ends, shares, limit=limit, trader=trader, short=True)
            else:
                market.trade_many([Order(*ends, shares, trader=trader)])
            pays = sum((market.payoff(each) for each in TRADERS), Payoff([]))
            assert min(dense(pays, 6)) <= market.info().collected
        for trader in TRADERS * 2:
            market.cash_out(trader)
        assert 0 <= market.info().collected <= D("0.000002") * market.info().trades
    assert sum(bool(trade.order) for trade in market.trades()) > 30
