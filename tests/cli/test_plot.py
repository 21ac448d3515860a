"""What `plot` writes."""

import math
import re
import sys
from itertools import pairwise

import pytest

from treestore import Dates, Numbers, Order, Prior
from treestore.cli.pictures import forecast, timeline
from treestore.cli.printing.focus import Focus


@pytest.mark.parametrize(
    ("outcomes", "outcome"),
    [
        (Numbers(0, 2, tick=1), 1),
        (Numbers("1e20", "100000000000000000001"), "100000000000000000000.5"),
        (Dates("2027-01-01", "2028-01-01"), "2027-06-01"),
        (Dates("0001-01-01", "9999-12-31"), "above"),
        (Dates("9999-12-28", "9999-12-31"), "0001-01-01"),
    ],
)
@pytest.mark.parametrize("flag", ["", "--history"])
def test_any_market_draws(cli, make, maker, tmp_path, outcomes, outcome, flag):
    make(maker, outcomes).resolve(outcome)
    cli(f"plot m1 {flag}", path := tmp_path / "forecast.PNG")
    assert path.read_bytes().startswith(b"\x89PNG")


def test_the_title_stays_text_and_the_prior_and_outcome_are_marked(cli, make, tmp_path):
    make(title=r"From $5 to $\frac <b>", prior=Prior.normal(40, 5)).resolve(42)
    cli("plot m1", path := tmp_path / "forecast.svg")
    for label in r"From $5 to $\frac &lt;b&gt;", "prior", "outcome 42":
        assert f">{label}<" in path.read_text()


def test_characters_that_the_font_lacks_are_reported(cli, make, tmp_path):
    make(title="日経平均")
    assert "an SVG file would keep them" in cli.run("plot m1", tmp_path / "forecast.png").stderr


def test_without_matplotlib_it_says_how_to_install(cli, market, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in cli.refusal("plot m1", tmp_path / "forecast.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ticks", [450, 4507, 10**9 + 7])
@pytest.mark.parametrize("log", [False, True])
def test_the_density_steps_only_where_it_was_traded(make, ticks, log):
    market, low, high = make(outcomes=ticks), ticks // 3 + 1, ticks // 2 + 2
    market.buy(low, high, 10, trader="t")
    heights, edges, _ = forecast.draw(Focus(market), log).axes[0].patches[0].get_data()
    assert {low, high} <= set(edges)
    total = ticks + (math.e - 1) * (high - low)
    for height, start, end in zip(heights, edges, edges[1:], strict=False):
        price = (math.e if low <= start < high else 1) * (end - start) / total
        width = math.log10(end / start) if log else (end - start) / (10**6 if ticks > 10**9 else 1)
        assert height == pytest.approx(price / width)


@pytest.mark.parametrize("flag", ["", "--history"])
def test_a_log_axis_is_chosen_for_a_range_that_calls_for_it(cli, make, tmp_path, flag):
    wide = make(outcomes=Numbers(1, 10**9, 1), prior=Prior.log_uniform())
    wide.buy(1000, 50_000, 100, trader="t")
    make(outcomes=10**9)
    for line, log in ("m1", True), ("m1 --no-log", False), ("m2", False), ("m2 --log", True):
        cli(f"plot {line} {flag}", path := tmp_path / "picture.svg")
        assert ("10^{" in path.read_text()) == log


def test_a_log_uniform_prior_is_level_on_a_log_axis(make):
    market = make(outcomes=Numbers(1, 10**9, 1), prior=Prior.log_uniform())
    heights, edges, _ = forecast.draw(Focus(market), True).axes[0].patches[0].get_data()
    assert heights[edges[:-1] < 10**6] == pytest.approx(0.11, rel=1e-3)


@pytest.mark.parametrize("flag", ["", "--history"])
def test_a_log_axis_can_take_a_forecast_and_an_outcome_of_zero(cli, market, tmp_path, flag):
    market.buy(0, 1, 1000, trader="t")
    market.resolve(0)
    cli(f"plot m1 --log {flag}", path := tmp_path / "zero.svg")
    assert ">outcome 0<" in path.read_text()


def test_the_history_has_the_prices_that_traders_could_see(market):
    shares = 10 * math.log(20)
    both = market.trade_many(
        [Order(0, 10, 500, trader="t"), Order(0, 10, shares - 500, trader="t")]
    )
    axes = timeline.draw(Focus(market), False).axes[0]
    assert (axes.get_xlabel(), len(axes.lines[0].get_xdata())) == ("trades, all made at once", 4)
    last = market.buy(89, 100, 500, trader="t")
    market.resolve(93)
    median, outcome = timeline.draw(Focus(market), False).axes[0].lines
    assert list(median.get_xdata()[1:3]) == [both[0].at, last.at]
    assert (list(median.get_ydata()), list(outcome.get_ydata())) == ([50, 7, 94, 94], [93, 93])


def test_a_tiny_quantile_keeps_its_digits(cli, make, tmp_path):
    """The 10% point of a log-uniform forecast over twelve powers of ten is 10^-10.8."""
    make(outcomes=Numbers("1e-12", 1), prior=Prior.log_uniform())
    cli("plot m1", path := tmp_path / "forecast.svg")
    for words in cli("show m1"), path.read_text():
        low = re.search(r"80% (?:range +|from )(\S+) to", words)[1]
        assert float(low) == pytest.approx(10**-10.8, rel=0.05)
        assert float(re.search(r"median +([^;\s]+)", words)[1]) == pytest.approx(1e-6, rel=0.2)


@pytest.mark.parametrize(
    ("outcomes", "tick", "words"),
    [
        (Numbers(0, 50, "0.1"), ("24.3", "24.4"), "within [24.3, 24.4)"),
        (Dates("2027-01-01", "2028-01-01"), ("2027-03-01", "2027-03-02"), "on 2027-03-01"),
    ],
)
def test_a_forecast_inside_one_tick_is_no_range(cli, make, tmp_path, outcomes, tick, words):
    make(outcomes=outcomes).buy(*tick, to_price=0.95, trader="t")
    assert f"80% range  {words}\n" in cli("show m1")
    for flag in "", "--history":
        cli(f"plot m1 {flag}", path := tmp_path / "forecast.svg")
        assert f"; 80% {words}; " in path.read_text()


@pytest.mark.one_server("Citus refuses to backdate the log in SQL")
def test_a_burst_of_orders_hides_no_long_move(make, sql):
    """The median is in the eighties for ten days. Then 3,000 orders undo that within an hour."""
    market = make()
    market.buy(80, 90, 60, trader="t")
    market.trade_many(Order(80, 90, -60 if n == 0 else "0.000001", trader="t") for n in range(3000))
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    sql.execute("UPDATE treestore.market SET created_at = now() - interval '30 days'")
    sql.execute(
        """UPDATE treestore.trade SET at = timestamptz 'now' - interval '29 days'
           + CASE seq WHEN 1 THEN '0' ELSE interval '240 hours' + seq * interval '1 second' END"""
    )
    times, medians = timeline.draw(Focus(market), False).axes[0].lines[0].get_data()
    days = [(end - start).total_seconds() / 86400 for start, end in pairwise(times)]
    assert sum(n for n, m in zip(days, medians, strict=False) if m >= 80) == pytest.approx(
        10, abs=0.1
    )
    assert sum(days) == pytest.approx(30, abs=0.1)
