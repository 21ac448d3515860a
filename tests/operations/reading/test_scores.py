"""Scores, beside direct sums over every tick; and tags and the leaderboard."""

from dataclasses import astuple
from datetime import timedelta
from math import inf, log
from random import Random

import numpy as np
import pytest
from questions import QUESTIONS, TICKS
from scipy.stats import kstest
from support import random_interval

from treestore import LMSR, InvalidInput, Numbers, Order, Prior, Rank, Sandbox
from treestore.pricing.scores import score
from treestore.units.chances import one_tick


def direct(prices, opening, chances, step):
    """The average over the outcomes of each one's own figures."""
    p, q, ticks = np.array(prices), np.array(chances) / sum(chances), np.arange(len(prices))
    if step is None:
        rank, errors = None, [((p - (ticks == t)) ** 2).sum() for t in ticks]
    else:
        rank = q @ (p.cumsum() - p / 2)
        errors = [((p.cumsum() - (ticks >= t)) ** 2).sum() * step for t in ticks]
    figures = q @ p, log(q @ p / (q @ opening)), rank, q @ errors
    return tuple(each and pytest.approx(each, rel=1e-9) for each in figures)


def test_the_small_market(store, make):
    market = make(outcomes=4)
    market.buy(0, 2, 12, trader="t")
    for settle in market.close, market.void:
        settle()
        with pytest.raises(InvalidInput, match="only a resolved one"):
            market.score()
        assert store.scores() == []
    market.unresolve()
    market.resolve(1)
    assert astuple(market.score())[1:5] == pytest.approx((0.3843, 0.4299, 0.5764, 0.2146), abs=1e-4)
    assert astuple(market.score(at=0))[:5] == ("m1", 0.25, 0, 0.375, pytest.approx(0.375))
    assert store.scores() == [market.score()]


@pytest.mark.parametrize("kind", QUESTIONS)
def test_every_kind_of_question_exactly_and_roughly(make, maker, kind):
    question, rng = QUESTIONS[kind], Random(kind)
    market = make(
        LMSR(budget=9) if kind == "choices" else maker, question.outcomes, prior=question.skewed()
    )
    step = None if kind == "choices" else 900 if "times" in kind else 1

    def prices():
        return [market.price(*question.ends(tick, tick + 1)) for tick in range(TICKS)]

    opening = prices()
    market.rule_out(*question.ends(2, 4))
    market.deepen(2)
    market.buy_payoff(question.payoff([(5, 15, 20), (9, 24, 7)]), trader="t")
    for won in 0, rng.randrange(4, 23), 23:
        market.resolve(question.outcome(won))
        chances = [tick == won for tick in range(TICKS)]
        now = prices()
        assert astuple(market.score())[1:5] == direct(now, opening, chances, step)
        ticks = [(sum(now[:t]), now[t], chances[t]) for t in range(TICKS)]
        listed = [each for each in ticks if each[1] >= 0.02 or kind == "choices"]
        assert np.array(market.score().ticks) == pytest.approx(np.array(listed, float))
        market.unresolve()
    market.resolve(Prior.bins(question.legs([(1, 13, 1)])))
    chances = [tick == 1 or 4 <= tick < 13 for tick in range(TICKS)]
    assert astuple(market.score())[1:5] == direct(prices(), opening, chances, step)


def test_with_no_tick_it_is_the_integral_and_a_price_may_underflow(make):
    market = make(outcomes=Numbers(0, 10))
    market.buy(5, 10, 10**5, trader="t")
    market.resolve(2)
    opened, last = market.score(at=0), market.score()
    assert (opened.rank, opened.error) == pytest.approx((0.2, (2**3 + 8**3) / 300))
    assert (last.probability, last.rank) == (0, 0)
    assert (last.gain, last.error) == pytest.approx((log(2) - 10**4, 3 + 5 / 3))


def test_outcomes_drawn_from_the_forecasts_have_even_ranks(maker):
    rng, fair, shifted = Random(5), [], []
    for _ in range(300):
        market = Sandbox(Numbers(0, 2000, 1), maker, prior=Prior.normal(rng.randrange(2000), 400))
        for _ in range(4):
            market.trade(*random_interval(rng, 2000), rng.uniform(-15, 15))
        for ranks, level in (fair, rng.random()), (shifted, rng.random() ** 2):
            won = one_tick(int(market.quantile(level)))
            ranks.append(score("m", market._grid, market._source.tree, won).rank)
    assert kstest(fair, "uniform").pvalue > 0.05 > 1e-6 > kstest(shifted, "uniform").pvalue


def test_it_is_of_the_last_trade_that_counts_or_of_an_earlier_time(store, market, sql):
    for _ in range(4):
        market.buy(0, 50, 10 * log(2), trader="t")
    market.rule_out(10, 50)
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    sql.execute("UPDATE treestore.market SET created_at = '2020-01-01Z'")
    for seq in range(1, 5):
        when = f"2020-01-01 {seq * seq}:00Z"
        sql.execute("UPDATE treestore.trade SET at = %s WHERE seq = %s", [when, seq])
    market.resolve(5)
    assert market.score().probability == pytest.approx(16 / 17 / 50)
    market.unresolve()
    market.resolve(20, as_of=3)
    lower = [50 * store.scores(when=when)[0].probability for when in (0, "0.1", 0.2, 0.5, 0.99, 1)]
    assert lower == pytest.approx([1 / 2, 1 / 2, 2 / 3, 4 / 5, 4 / 5, 8 / 9], rel=1e-6)
    third = list(market.trades())[2].at
    assert market.score(third) == market.score() != market.score(third - timedelta(seconds=1))
    assert market.score("2999-01-01T00:00Z").gain == -inf
    with pytest.raises(InvalidInput, match="from 0 to 1"):
        store.scores(when=1.5)


def test_tags_group_markets(store, make):
    first, second = make(tags=["2027", " ops ", "2027"]), make(tags={"o'ps %s"})
    assert (first.tags, make().tags) == (("2027", "ops"), ())
    assert second.edit(tags=("ops", "2028")).edit(title="T").tags == ("ops", "2028")
    first.close()
    for terms, names in (
        ({"tag": "ops"}, "m1 m2"),
        ({"tag": "ops", "status": "open"}, "m2"),
        ({"tag": "op"}, ""),
    ):
        assert [each.name for each in store.markets(**terms)] == names.split()
    assert astuple(second.edits()[0])[2:] == ("tags", ("o'ps %s",), ("ops", "2028"))
    for tags in "2027", [2027], [""], None, map(str, range(21)):
        with pytest.raises(InvalidInput, match="tag"):
            make(tags=tags)


def test_the_leaderboard_is_the_sum_of_the_standings(store, make, maker):
    rng, markets = Random(4), [make(maker, fee="0.01", tags=["a"] * (n > 0)) for n in range(6)]
    for market in markets:
        traders = rng.sample("pqrstu", 4)
        market.trade_many(
            Order(*random_interval(rng, 100), rng.randint(-9, 20) or 1, trader=rng.choice(traders))
            for _ in range(12)
        )
    for market in markets[:4]:
        market.resolve(30)
    for market in markets[1:4]:
        market.unresolve()
    markets[1].void()
    markets[2].resolve(Prior.normal(60, 9), as_of=8)
    for tag, some in (None, markets), ("a", markets[1:]), ("none", []):
        standings, seen = [s for market in some for s in market.standings()], []
        expected = [
            Rank(trader, len(mine), *(sum(each) for each in zip(*mine, strict=True)))
            for trader in "pqrstu"
            if (mine := [astuple(s)[2:] for s in standings if s.trader == trader])
        ]
        found = list(store.leaderboard(tag, progress=seen.append))
        assert found == sorted(expected, key=lambda rank: -rank.profit)
        assert (seen[-1].stage, seen[-1].done) == ("valuing", len(some))
    assert [each.market for each in store.scores("a")] == ["m3"]
