"""Days are ruled out as they end."""

import random
from datetime import UTC, date, datetime, timedelta

import pytest
from sites import Site
from support import wait_until

from treestore import LCMM, LMSR, Dates, InvalidInput, Times
from treestore.team import Question

FIRST = date(2200, 1, 1)


def day(number):
    return FIRST + timedelta(number)


def start_of(number, hours=0):
    return datetime(2200, 1, 1, tzinfo=UTC) + timedelta(number, hours=hours)


@pytest.fixture
def ship(team, store):
    def ship(outcomes=None, maker=None, **rules):
        asked = Question("When?", outcomes or Dates(day(0), day(10)), rule_out_past=True, **rules)
        return store.market(team.ask(asked, maker=maker or LMSR(liquidity=10), max_stake=None).name)

    return ship


def first_left(market):
    return next(each.low for each in market.distribution(1000) if each.price)


def test_each_day_goes_once_it_is_over_in_its_zone_and_the_last_stays(team, make, ship):
    markets = [ship(zone=zone) for zone in ("UTC", "America/Los_Angeles", "Asia/Tokyo")]
    unasked, closed = make(outcomes=Dates(day(0), day(10))), ship()
    closed.close()
    for now, expected in [
        (start_of(0, 14), [0, 0, 0]),
        (start_of(0, 15), [0, 0, 1]),
        (start_of(1), [1, 0, 1]),
        (start_of(3, 8), [3, 3, 3]),
        (start_of(50), [9, 9, 9]),
    ]:
        for _ in range(2):
            team.rule_out_past(now)
        assert [*map(first_left, markets)] == [*map(day, expected)]
    assert [(e.by, e.details["passed"]) for e in markets[0].events()] == [(None, True)] * 3
    assert first_left(unasked) == first_left(closed) == day(0)


def test_times_go_by_the_hour_in_a_short_range_and_else_by_the_day(team, ship):
    short, long = (ship(Times(start_of(0), start_of(n), timedelta(minutes=30))) for n in (2, 9))
    team.rule_out_past(start_of(1, 5.9))
    assert (first_left(short), first_left(long)) == (start_of(1, 5), start_of(1))


def test_only_the_orders_that_are_left_past_their_limits_are_cancelled(team, store, ship, one, two):
    market = ship()  # each day is at 10%, and goes to 12.5% once two have passed
    orders = {
        "a bid below the price": (day(5), day(6), 10, "0.05"),
        "an offer above the new price": (day(5), day(6), -10, "0.2"),
        "an offer that the price passes": (day(6), day(7), -10, "0.12"),
        "a bid on a day that has gone": (day(1), day(2), 10, "0.05"),
        "a bid that mostly has": (day(0), day(3), 10, "0.2"),
        "a bid that still holds": (day(1), day(4), 10, "0.2"),
    }
    for key, (*terms, limit) in orders.items():
        one.place(market, *terms, limit=limit, short=True, key=key)
    team.rule_out_past(start_of(2))
    kept = ["a bid below the price", "an offer above the new price", "a bid that still holds"]
    assert [each.key for each in one.orders(market)] == kept
    assert store.account(one.trader).reserved == 10 * 0.05 + 10 * 0.2 + 10
    assert market.verify() == []
    two.buy(market, day(5), day(6), to_price="0.21")
    assert [each.key for each in one.orders(market, "filled")] == [kept[1]]


@pytest.mark.parametrize("maker", [LMSR(liquidity=10), LCMM(budget=30)], ids=["lmsr", "lcmm"])
def test_no_open_order_is_ever_past_its_limit(team, store, ship, maker):
    market, rng, survivors = (
        ship(Dates(day(0), day(12), open_high=True), maker),
        random.Random(4),
        0,
    )
    for trader in "abc":
        store.deposit(trader, 10_000)
    for today in range(1, 11):
        for _ in range(8):
            low, high = map(day, sorted(rng.sample(range(max(today - 3, 0), 13), 2)))
            if (price := market.price(low, high)) > 0.02:
                side, terms = rng.choice([-1, 1]), {"trader": rng.choice("abc"), "short": True}
                limit = round(min(max(price - side * rng.uniform(-0.02, 0.15), 0.01), 0.99), 3)
                market.place(low, high, side * rng.randrange(1, 9), limit=limit, **terms)
                market.sell(low, high, 1, **terms) if side < 0 else market.buy(
                    low, high, 2, trader="a"
                )
        team.rule_out_past(start_of(today))
        for order in market.orders():
            survivors += 1
            gap = market.price(order.low, order.high) - float(order.limit)
            assert gap * (1 if order.shares > 0 else -1) >= -1e-9
        assert market.verify() == []
    assert survivors > 30


def test_resolving_to_a_day_that_has_passed_offers_to_refund_what_came_later(team, ship, one, two):
    market, admin = ship(), team.acting_as(team.add("Boss", role="admin").trader)
    team.rule_out_past(start_of(1))
    one.buy(market, day(1), day(2), 20)
    team.rule_out_past(start_of(2))
    late = two.buy(market, day(5), day(6), 5).cost
    team.rule_out_past(start_of(3))
    with pytest.raises(InvalidInput, match="as of trade 1") as refusal:
        admin.preview(market, "resolve", outcome=day(1))
    plan = admin.preview(market, "resolve", outcome=day(1), as_of=refusal.value.as_of)
    assert plan.payouts == [(one.trader, 20, 0), (two.trader, late, late)]
    admin.run(market, "resolve", outcome=day(1), as_of=1)
    assert market.verify() == []


def test_the_server_does_it_with_nobody_asking(url, team, store, sql):
    today = datetime.now(UTC).date()
    days = Dates(today - timedelta(5), today + timedelta(9))
    market = store.market(team.ask(Question("When?", days, anonymous=True)).name)
    sql.execute("UPDATE treestore.question SET rule_out_past = true")
    with Site(url, store):
        wait_until(lambda: list(market.events()))
    assert today <= first_left(market) <= datetime.now(UTC).date()
