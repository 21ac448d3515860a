"""Each command's results, for people and as JSON."""

import json
import math
import tracemalloc
from decimal import Decimal as D

import pytest
from support import contents

from treestore import LCMM, LMSR, Dates, Numbers, Prior
from treestore.pricing.definition import from_json
from treestore.storage.driver.pipeline import Pipeline

TRADE_FIELDS = "seq trader low high shares cost fee price_before price_after key at"


@pytest.fixture
def temp(cli):
    cli("create temp --from -20 --to 30 --tick 0.1 --liquidity 10 --title", "Noon, in °C")


@pytest.mark.parametrize(
    ("options", "outcomes", "maker"),
    [
        ("--from -1 --to 1", Numbers(-1, 1), LMSR(budget=100)),
        ("--from 0 --to 8 --tick 1 --maker lcmm --budget 5", Numbers(0, 8, 1), LCMM(budget=5)),
        (
            "--from 0 --to 8 --tick 1 --maker lcmm --level 1=9 --level 3=2",
            *(Numbers(0, 8, 1), LCMM(liquidity={1: 9, 3: 2})),
        ),
        (
            "--from 0 --to 8 --tick 1 --budget 5 --level 1=0.25 --level 3=0.75",
            *(Numbers(0, 8, 1), LCMM(budget=5, split={1: 0.25, 3: 0.75})),
        ),
        ("--from 2027-01-01 --to 25/12/2027", Dates("2027-01-01", "2027-12-25"), LMSR(budget=100)),
    ],
)
def test_create(cli, store, options, outcomes, maker):
    created = cli.json(f"create m {options} --fee 0.01 --funded --closes-at 2999-01-01T01:00+01:00")
    market = store.market("m")
    assert (market.outcomes, market.maker, market.funded) == (outcomes, maker, True)
    assert (created["fee"], created["closes_at"]) == ("0.010000", "2999-01-01T00:00:00+00:00")
    [listed] = cli.json("list")["markets"]
    assert listed.items() < created.items()


@pytest.mark.parametrize(
    ("prior", "median"),
    [
        ("normal:450,40", 450),
        ("lognormal:100,0.5", 100),
        ("log-uniform", 32),
        ("quantiles:0.1=200,0.5=300,0.9=350", 300),
    ],
)
def test_priors(cli, prior, median):
    cli(f"create m --from 1 --to 1000 --tick 1 --prior {prior}")
    assert int(cli.json("show m")["median"]) == pytest.approx(median, abs=1.5)


def test_a_round_of_trading_with_negative_numbers(cli, temp):
    assert cli.json("price temp -10 -5") == {"price": pytest.approx(0.1)}
    assert cli("price temp min max") == "1\n"
    cost = math.ceil(1e7 * math.log(0.9 + 0.1 * math.exp(0.3))) / 1e6
    quote = cli.json("quote temp -10 -5 3")
    bought = cli.json("buy temp -10 -5 3 --trader -7 --key k --max-cost 1")
    assert list(bought) == [*TRADE_FIELDS.split(), "repeated", "deal", "order"]
    assert quote.items() <= bought.items()
    assert (bought["low"], bought["shares"], bought["cost"]) == ("-10.0", "3.000000", str(cost))
    assert "Sell 1 share of [-10, -5)" in cli("quote temp -10 -5 -1")
    assert cli.json("buy temp 0 max --spend 2 --trader b")["cost"] == "2.000000"
    short = cli.json("sell temp min -15 --to-price 0.01 --trader b --short")
    assert short["price_after"] == pytest.approx(0.01, rel=1e-6)
    assert cli.json("sell temp -10 -5 --trader -7 --min-proceeds 0.1")["shares"] == "-3.000000"
    assert {**cli.json("trades temp --trader -7")["trades"][0], "repeated": False} == bought
    assert [p["low"] for p in cli.json("positions temp")["positions"]] == ["-20.0", "0.0"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("buy temp 5 -5 1 --trader t", "reversed"),
        ("buy temp 5 5 1 --trader t", "empty"),
        ("buy temp 0.05 5 1 --trader t", "nearest ticks are 0.0 and 0.1"),
        ("buy temp 0 31 1 --trader t", "outside"),
        ("buy temp 0 5 NaN --trader t", "SHARES"),
        ("buy temp 0 5 1e999999999 --trader t", "too long"),
        ("buy temp 0 5 -1 --trader t", "use sell"),
        ("buy temp 0 5 1,200 --trader t", "--decimal"),
        ("buy temp 0 5 9 --trader t --max-cost 0.1", "above the limit"),
        ("sell temp 0 5 1 --trader t", "--short"),
        ("price tmep 0 5", "did you mean 'temp'?"),
        ("price other 0 5", "treestore list"),
        ("create temp --from 0 --to 1", "already exists"),
        ("create d --from 03/04/2027 --to 2028-01-01", "--date-order"),
        ("create p --from 0 --to 1 --prior cauchy:1", "normal:MEAN,SD"),
        ("account withdraw t 5", "available"),
        ("plot temp out.gif", ".png or .svg"),
        ("import temp no-such-file.csv", "no-such-file.csv"),
        ("db stop", "only the embedded server"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(cli, sql, temp, line, cause):
    before = contents(sql)
    [message] = cli.refusal(line).splitlines()
    assert cause in message
    assert contents(sql) == before


@pytest.mark.parametrize(
    "line",
    [
        "buy temp 0 5 --trader t",
        "buy temp 0 5 1 --spend 1 --trader t",
        "buy temp 0 5 1",
        "buy temp 0 5 1 --trader",
        "trades temp --csv --json",
        "create m --from 0 --to 1 --budget 1 --liquidity 1",
        "create m --from 0 --to 1 --level four",
    ],
)
def test_bad_usage_exits_with_2(cli, temp, line):
    assert cli.run(line).exit_code == 2


def test_typed_values_follow_the_rules_for_files(cli):
    cli("create m --from 0 --to 5000 --tick 0.5")
    assert cli.json("quote m 1,200 max 1 --decimal point") == cli.json("quote m 1200 max 1")
    assert cli("price m", "$1,000.50", "2 000,5") == "0.2\n"
    cli("create d --from 2027-01-01 --to 2027-04-11")
    assert cli("price d min 02/01/2027 --date-order mdy") == cli("price d min", "1 Feb 2027")


def test_show(cli, temp):
    cli("buy temp 10 12 --to-price 0.99 --trader t")
    shown, text = cli.json("show temp"), cli("show temp")
    assert (shown["median"], shown["range_80"]) == ("10.9", ["10.1", "11.8"])
    assert sum(each["price"] for each in shown["distribution"]) == pytest.approx(1)
    assert D(shown["at_risk"]) == D(shown["volume"]) - D(shown["collected"])
    for expected in "Noon, in °C", "open", "10.1 to 11.8", "at risk", "[11.0, 11.2)", "###":
        assert expected in text
    assert "\x1b" not in text


def test_the_life_cycle_with_accounts(cli):
    cli("create m --from 0 --to 10 --tick 1 --funded")
    assert cli.json("account deposit t 50 --key k")["balance"] == "50.000000"
    cost = D(cli.json("buy m 9 max 5 --trader t")["cost"])
    assert cli.json("close m")["status"] == "closed"
    assert cli.json("reopen m --yes")["status"] == "open"
    resolved = cli.run("resolve m 12.5 --yes --json")
    assert "counts as the last tick, 9" in resolved.stderr
    assert json.loads(resolved.stdout)["outcome"] == "12.5"
    assert cli.json("payouts m") == {"payouts": [{"trader": "t", "amount": "5.000000"}]}
    assert D(cli.json("account show t")["available"]) == 55 - cost
    assert "done before" in cli.run("resolve m 12.5").stderr
    assert cli.json("unresolve m -y")["status"] == "closed"
    assert cli.json("void m -y")["status"] == "void"
    assert cli("account withdraw t 50") == "t: balance 0, reserved 0, available 0\n"


@pytest.mark.parametrize("line", ["resolve m1 5", "void m1", "unresolve m2", "rebuild m1"])
def test_with_no_terminal_and_no_yes_it_refuses(cli, sql, make, line):
    make(), make().void()
    before = contents(sql)
    assert "give --yes" in cli.refusal(line, input="y\n")
    assert contents(sql) == before


def test_verify_fails_until_rebuild(cli, sql, temp):
    cli("buy temp 0 5 1 --trader t")
    assert cli.json("verify temp") == {"problems": []}
    sql.execute("DELETE FROM treestore.position")
    result = cli.run("verify temp")
    assert (result.exit_code, "'t' holds of [0.0, 5.0)" in result.stdout) == (1, True)
    cli("rebuild temp --yes")
    assert cli("verify temp") == "temp is sound.\n"


def test_no_password_is_printed(cli):
    cli.url = cli.url.replace("@/", ":hunter2@/") + "&sslpassword=hunter2"
    assert "hunter2" not in cli("db url") + cli("db status") + cli("db status --json")


def test_the_demo_runs_twice_and_settles_within_the_bound(cli):
    text = cli("demo")
    assert "[2957.60, 3804.59)" in text
    assert "Settled at 4620.64" in text
    reports = cli.json("demo")["markets"]
    assert [report["name"] for report in reports] == ["demo-lmsr-2", "demo-lcmm-2"]
    for report in reports:
        assert D(report["paid_out"]) == sum(D(each["amount"]) for each in report["payouts"])
        assert D(report["paid_out"]) - D(report["collected"]) <= 1000
        profits = [D(each["profit"]) for each in report["standings"]]
        assert sum(profits) == D(report["paid_out"]) - D(report["collected"])
        assert (profits == sorted(profits, reverse=True), len(report["bets"])) == (True, 6)
        for step in report["steps"]:
            assert (step["rows_written"] > 0) == (step["order"] in ("buy", "sell"))
            assert step["rows_read"] <= 38
        assert cli.json("verify", report["name"]) == {"problems": []}


def test_simulate(cli, tmp_path):
    results = cli.json("simulate --budget 1 --traces 2 --trades 7 --out", tmp_path)["results"]
    assert {tuple(each) for each in results} == {
        ("maker", "budget", "trades", "level", "error", "stderr")
    }
    assert {(each["maker"], each["level"]) for each in results if each["trades"] == 7} == {
        (maker, level) for maker in ("lmsr4", "lmsr8", "lcmm") for level in (4, 8)
    }
    assert len(list(tmp_path.glob("*.png"))) == 2
    assert "traces" in cli.refusal("simulate --traces 0")


def test_list_agrees_with_show_and_reads_no_prior(cli, make, monkeypatch):
    for _ in range(5):
        make(prior=Prior.normal(40, 5), fee="0.01").buy(30, 50, 7, trader="t")
    for line in "close m2", "resolve m3 42 --yes", "void m4 --yes", "resolve m5 1 --yes":
        cli(line)
    cli("unresolve m5 --yes")
    shown = [cli.json(f"show m{n}") for n in range(1, 6)]
    exchange, answers = Pipeline.exchange, []

    def counted(*arguments):
        answers.append(exchange(*arguments))
        return answers[-1]

    monkeypatch.setattr(Pipeline, "exchange", counted)
    listed = cli.json("list")["markets"]
    assert [each.items() <= full.items() for each, full in zip(listed, shown, strict=True)] == [
        True
    ] * 5
    assert "prior" not in str([rows for each in answers for _, rows in each])
    trips = len(answers)
    make()
    answers.clear()
    cli("list")
    assert len(answers) == trips


def test_a_handle_holds_its_prior_as_text_until_it_is_needed(store, make):
    for n in range(20):
        make(outcomes=Numbers(0, 10**6, 1), prior=Prior.normal(400_000 + n, 50_000))
    from_json.cache_clear()
    tracemalloc.start()
    try:
        handles = store.markets()
        assert tracemalloc.get_traced_memory()[0] < 20 * 25_000
    finally:
        tracemalloc.stop()
    assert handles[0].price(None, 400_000) == pytest.approx(0.99 * 0.5 + 0.01 * 0.4, abs=1e-4)
