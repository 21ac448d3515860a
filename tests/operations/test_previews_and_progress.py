"""What a host can show before a settlement, and during a long call."""

import io
from dataclasses import astuple

import pytest
from support import contents

from treestore import InvalidInput, MarketClosed, Order, Preview, Progress

SHEET = b"trader,low,high,shares,colour\n" + b"t,1,9,1,red\n" * 1200


def test_a_preview_is_what_the_settlement_then_pays(sql, market):
    costs = [
        market.buy(10, 20, 5, trader="wins").cost,
        market.buy(30, 40, 5, trader="loses").cost,
        market.sell(0, 50, 2, trader="owes", short=True).cost,
    ]
    before = contents(sql)
    assert market.preview("resolve", 15) == Preview(2, 3)
    assert market.preview("void") == Preview(3, sum(costs))
    with pytest.raises(InvalidInput, match="no settlement to reverse"):
        market.preview("unresolve")
    assert contents(sql) == before

    assert market.resolve(15).paid_out == 3
    assert market.preview("resolve", "15") == Preview(0, 0, repeated=True)
    assert market.preview("unresolve") == Preview(2, -3)
    with pytest.raises(MarketClosed, match="unresolve it first"):
        market.preview("void")


@pytest.mark.parametrize("given", [["pay"], ["resolve"], ["void", 3], ["resolve", "soon"], [[]]])
def test_a_preview_of_no_settlement_is_refused(market, given):
    with pytest.raises(InvalidInput):
        market.preview(*given)


def test_an_import_tells_of_its_stages_and_of_each_note_before_it_trades(market):
    seen = []
    [note] = market.import_orders(io.BytesIO(SHEET), progress=seen.append).notes
    assert "colour" in note
    assert seen[:2] == [Progress("reading", 0), Progress("reading", 0, note=note)]
    assert seen[2:] == [Progress("trading", done, 1200) for done in (0, 500, 1000, 1200)]


def test_audits_count_nodes_and_replays_count_trades(make):
    market = make(outcomes=5000)
    market.trade_many(Order(0, n + 1, 1, trader="t") for n in range(2500))
    nodes, trades = [0, 1000, 2000], [("replaying", n, 2500, "") for n in (2000, 2500)]
    for call, expected in [
        (market.verify, [("verifying", n, None, "") for n in nodes]),
        (market.rebuild, [("rebuilding", n, None, "") for n in nodes]),
        (market.history, trades),
        (lambda progress: market.sandbox(2500, progress=progress), trades),
    ]:
        call(progress=(seen := []).append)
        assert [*map(astuple, seen)] == expected
        with pytest.raises(InvalidInput, match="progress must be a function"):
            call(progress=True)


@pytest.mark.parametrize("error", [RuntimeError, ValueError])
def test_a_function_that_raises_stops_the_call_with_nothing_written(sql, market, error):
    def stop(now):
        if now.done >= 1000:
            raise error("enough")

    before = contents(sql)
    with pytest.raises(error, match="enough"):
        market.import_orders(io.BytesIO(SHEET), progress=stop)
    assert contents(sql) == before
