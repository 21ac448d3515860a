"""What the library accepts, what it returns, and how it refuses."""

import decimal
from datetime import date, datetime
from decimal import Decimal as D
from fractions import Fraction

import numpy as np
import pytest
from support import contents

import treestore
from treestore import LCMM, LMSR, AlreadyExists, Dates, InvalidInput, NotFound, Numbers, Order

CENTS = Numbers("0", "5242.88", tick="0.01")


def test_the_papers_example(store):
    spx = store.create_market("spx", CENTS, LMSR(budget=1000))
    assert spx.price("2957.60", "3804.59") == pytest.approx(84699 / 524288)
    trade = spx.buy("2957.60", "3804.59", 25, trader="desk-1", max_cost=10, key="order-17")
    assert (str(trade.low), str(trade.high), str(trade.shares)) == (
        "2957.60",
        "3804.59",
        "25.000000",
    )
    assert list(store.market("spx").trades()) == [trade]
    assert trade.at.utcoffset().total_seconds() == 0


@pytest.mark.parametrize(
    "low", ["0.1", " 1e-1 ", 0.1, D("0.10"), Fraction(1, 10), np.float64(0.1), np.float32(0.1)]
)
def test_numbers_of_any_type_are_read_exactly(make, low):
    trade = make(outcomes=CENTS).buy(low, np.int64(7), low, trader="t")
    assert (trade.low, trade.high, trade.shares) == (D("0.1"), 7, D("0.1"))


def test_extra_places_in_shares_round_toward_zero(market):
    assert market.buy(1, 2, "1.2345679", trader="t").shares == D("1.234567")
    assert market.quote(1, 2, Fraction(-2, 3)).shares == D("-0.666666")


def test_a_hosts_decimal_context_changes_nothing(make):
    market = make(LCMM(budget=100), Numbers("-1000000", "1000000"), fee="0.015")
    low, shares = "123456.000000000000000000000000000001", "98765.432101"
    expected = market.cost(low, None, shares)
    with decimal.localcontext(decimal.Context(prec=3, traps=[decimal.Inexact])):
        trade = market.buy(D(low), None, D(shares), trader="t")
        [position] = market.positions()
        collected = market.resolve(D(low)).collected
    assert (trade.low, trade.shares, trade.cost) == (D(low), D(shares), expected)
    assert (position.low, position.paid, collected) == (D(low), expected, expected)


@pytest.mark.parametrize(
    ("low", "high", "shares", "cause"),
    [
        (9, 3, 1, "reversed"),
        (3, 3, 1, "empty"),
        ("3.005", 9, 1, "nearest ticks are 3.00 and 3.01"),
        (-1, 9, 1, "outside the market's range"),
        (1, "5242.89", 1, "outside the market's range"),
        (float("nan"), 9, 1, "finite"),
        (1, D("Infinity"), 1, "finite"),
        (1, 9, "1e999999999", "too long"),
        (1, 9, D("1e-999999999"), "too long"),
        (1, 9, "1" * 201, "too long"),
        pytest.param(1, 9, 10**5000, "too long", id="huge int"),
        (True, 9, 1, "must be a number"),
        (1, 9, np.True_, "must be a number"),
        (date(2027, 1, 1), 9, 1, "must be a number"),
        (1, 9, -1, "to sell, use sell"),
        (1, 9, "0.0000009", "at least 0.000001"),
        (1, 9, 10**9 + 1, "at most 1,000,000,000"),
        (1, 9, None, "give the order's size"),
    ],
)
def test_a_bad_order_is_refused_in_one_line(make, sql, low, high, shares, cause):
    market, before = make(outcomes=CENTS), contents(sql)
    with pytest.raises(InvalidInput, match=cause) as refusal:
        market.buy(low, high, shares, trader="t")
    assert isinstance(refusal.value, ValueError)
    assert "\n" not in str(refusal.value)
    assert contents(sql) == before


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Numbers(5, 5), "empty"),
        (lambda: Numbers(0, 1, tick=0), "positive"),
        (lambda: Numbers(0, 1, tick="0.3"), "end it at 0.9 or 1.2"),
        (lambda: Numbers(0, 1, tick=1), "at least two"),
        (lambda: Numbers(0, 2**256 + 1, tick=1), r"2\^256"),
        (lambda: Numbers(0, "1e-31"), "30 places"),
        (lambda: Numbers(0, 1, tick=Fraction(1, 3)), "decimal form"),
        (lambda: Dates("2027-02-30", "2028-01-01"), "must be a date"),
        (lambda: Dates(datetime.fromisoformat("2027-01-01T10:00Z"), "2028-01-01"), "zone"),
        (LMSR, "either"),
        (lambda: LMSR(liquidity=1, budget=1), "either"),
        (lambda: LMSR(budget="0.0009"), "from 0.001"),
        (lambda: LMSR(liquidity=10**9 + 1), "from 0.001"),
        (lambda: LCMM(split={4: 1}), "takes a budget"),
        (lambda: LCMM(budget=1, split={4: 0.5, 8: 0.6}), "add up to 1"),
        (lambda: LCMM(liquidity={0: 1}), "from 1"),
        (lambda: LCMM(liquidity={1: -1}), "from 0.001"),
    ],
)
def test_a_bad_definition_is_refused(build, cause):
    with pytest.raises(InvalidInput, match=cause):
        build()


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"maker": LCMM(liquidity={4: 9})}, "deepest level named must be 7"),
        ({"maker": LCMM(liquidity={8: 9})}, "deepest level named must be 7"),
        ({"maker": "lmsr"}, "LMSR or an LCMM"),
        ({"fee": 1}, "fraction below 1"),
        ({"fee": "-0.1"}, "fraction below 1"),
        ({"funded": "no"}, "True or False"),
        ({"prior": "normal"}, "must be a Prior"),
        ({"closes_at": "2027-01-01T12:00"}, "needs a time zone"),
        ({"title": "a\x1b[2Jb"}, "U\\+001B"),
    ],
)
def test_a_bad_market_is_not_created(store, make, terms, cause):
    with pytest.raises(InvalidInput, match=cause):
        make(**terms)
    assert store.markets() == []


def test_a_definition_comes_back_as_it_was_given(store):
    maker = LCMM(budget="12.5", split={4: 0.25, 9: 0.75})
    days = Dates("2027-01-01", date(2028, 1, 1))
    store.create_market("b", days, maker, title="When?", fee="0.02", funded=True)
    store.create_market("a", CENTS, LMSR(liquidity=3))
    a, b = store.markets()
    assert (a.name, a.title, a.outcomes, a.maker) == ("a", "", CENTS, LMSR(liquidity=3))
    assert (b.title, b.outcomes, b.maker, b.max_loss) == ("When?", days, maker, D("12.5"))
    assert (b.fee, b.funded) == (D("0.02"), True)


def test_names_are_compared_after_nfc_and_trimming(store):
    market = store.create_market(" cafe\u0301 ", CENTS, LMSR(budget=1))
    assert store.market("caf\u00e9").name == market.name == "caf\u00e9"
    with pytest.raises(AlreadyExists):
        store.create_market("caf\u00e9", CENTS, LMSR(budget=1))
    with pytest.raises(NotFound, match="'Café'"):
        store.market("Caf\u00e9")
    market.buy(1, 2, 1, trader="Zoe\u0308 ")
    assert market.sell(1, 2, trader="Zo\u00eb").shares == -1


@pytest.mark.parametrize(
    "name",
    ["'); DROP TABLE trade; --", '%s %(x)s $1 :a \\ "', "{a,b}", "NULL", "𝄞" * 200, "👩\u200d🔬"],
)
def test_any_printable_name_stays_text(store, engine, name):
    market = store.create_market(name, CENTS, LMSR(budget=1), title=name, funded=True)
    store.deposit(name, 10, key=name)
    trade = market.buy(1, 2, 1, trader=name, key=name)
    with engine.begin() as connection:
        again = store.using(connection).market(name).buy(1, 2, 1, trader=name, key=name)
    assert [trade] == [again] == list(market.trades(trader=name))
    market.resolve(1)
    assert [payout.trader for payout in market.payouts(name)] == [name]


@pytest.mark.parametrize("name", ["", "  ", "x" * 201, "a\0b", "a\nb", "\ud800", "a\u202eb", 7])
def test_other_names_are_refused(market, name):
    with pytest.raises(InvalidInput, match="trader"):
        market.buy(1, 2, 1, trader=name)


def test_a_batch_past_the_limit_is_refused_without_reading_it_all(market):
    endless = iter(lambda: Order(1, 2, 1, trader="t"), None)
    with pytest.raises(InvalidInput, match="at most 10,000 orders"):
        market.trade_many(endless)


def test_every_public_name_exists_and_every_error_has_one_root():
    public = [getattr(treestore, name) for name in treestore.__all__]
    errors = [each for each in public if isinstance(each, type) and issubclass(each, Exception)]
    assert len(errors) == 13
    assert all(issubclass(error, treestore.TreestoreError) for error in errors)
