"""A bet is worked out before its market is locked, and checked once it is."""

import pytest

import treestore
from treestore import MarketClosed, Order, Prior
from treestore.operations.trading import commands, submit, write_path
from treestore.pricing.bets import bet, bins, sizing

BELIEF, TICKS = Prior.normal(4000, 500), 10_000


@pytest.fixture
def before_the_lock(monkeypatch):
    """Have something happen between a bet's preparation and its write."""

    def arrange(action):
        def once(*arguments, **named):
            monkeypatch.setattr(write_path, "trade", trade)
            action()
            return trade(*arguments, **named)

        trade = write_path.trade
        monkeypatch.setattr(write_path, "trade", once)

    return arrange


def test_a_quiet_market_is_locked_for_no_search(make, maker, before_the_lock, monkeypatch):
    market = make(maker, TICKS)
    market.buy(3000, 3900, 4, trader="other")
    expected = market.sandbox().bet(BELIEF, 20)

    def forbid_searching():
        monkeypatch.setattr(sizing, "best_bet", None)
        monkeypatch.setattr(bet, "on_best_edges", None)

    before_the_lock(forbid_searching)
    made = market.bet(BELIEF, 20, trader="t")
    assert (made.payoff, made.cost) == (expected.payoff, expected.cost)


@pytest.mark.parametrize(
    "change",
    [
        lambda market: market.buy(3500, 4100, 25, trader="other"),
        lambda market: market.deepen(3),
        lambda market: market.rule_out(3700, 4100),
    ],
)
def test_any_change_meanwhile_starts_it_again(make, maker, before_the_lock, change):
    market, expected = make(maker, TICKS), []
    stale = market.quote_bet(BELIEF, 20)
    before_the_lock(lambda: (change(market), expected.append(market.sandbox().bet(BELIEF, 20))))
    made = market.bet(BELIEF, 20, trader="t")
    assert (made.payoff, made.expected) == (expected[0].payoff, expected[0].expected)
    assert made.payoff != stale.payoff


def test_a_trade_between_its_looks_starts_it_again(url, make, maker, monkeypatch):
    market, candidates, expected = make(maker, TICKS), bins._candidates, []
    with treestore.connect(url) as other:
        rival = other.market(market.name)
        rival.trade_many(Order(n, n + 50, 1, trader="other") for n in range(0, 9000, 45))

        def interrupted(*arguments):
            monkeypatch.setattr(bins, "_candidates", candidates)
            rival.buy(3500, 4100, 25, trader="other")
            expected.append(rival.sandbox().bet(BELIEF, 20))
            return candidates(*arguments)

        monkeypatch.setattr(bins, "_candidates", interrupted)
        assert market.bet(BELIEF, 20, trader="t").payoff == expected[0].payoff


def test_only_one_bet_on_a_market_is_prepared_at_a_time(make, monkeypatch):
    stored, candidates = make(outcomes=TICKS)._stored, bins._candidates
    first, second = (commands.bet(bet.Bet(stored.definition, BELIEF, 9, 9), t, None) for t in "ab")
    monkeypatch.setattr(
        bins, "_candidates", lambda *a: submit.prepare(stored, second) or candidates(*a)
    )
    submit.prepare(stored, first)
    assert (bool(first.plan.prepared.legs), bool(second.plan.prepared.legs)) == (True, False)
    monkeypatch.setattr(bins, "_candidates", candidates)
    submit.prepare(stored, second)
    assert second.plan.prepared == first.plan.prepared


def test_a_key_and_the_status_come_before_a_refusal_of_the_belief(make):
    market, belief = make(outcomes=100), Prior.normal(20, 1)
    first = market.bet(belief, 5, trader="t", key="k")
    market.rule_out(0, 50)
    assert market.bet(belief, 5, trader="t", key="k").trades == first.trades
    market.close()
    with pytest.raises(MarketClosed):
        market.bet(belief, 5, trader="t")


def test_of_two_that_were_prepared_at_once_the_second_sees_the_first(make, maker):
    market = make(maker, TICKS)
    sandbox, stored = market.sandbox(), market._stored
    both = [commands.bet(bet.Bet(stored.definition, BELIEF, 20, 50), t, None) for t in "ab"]
    for command in both:
        submit.prepare(stored, command)
    made = [deal.payoff for deal in write_path.trade(stored, both)]
    assert made == [sandbox.bet(BELIEF, 20).payoff for _ in both]
