"""Joint markets as they are typed, traded, shown and settled."""

import csv
import io
import math
import re
from decimal import Decimal as D

import pytest

from treestore import Choices, Dates, Joint, Numbers, Prior

LAUNCH = Joint(month=Choices(["march", "june"]), revenue=Numbers(0, 3, 1))
CLIMATE = Joint(
    temp=Numbers(10, 20, "0.5", open_low=True, open_high=True, unit="°C"),
    rain=Numbers(0, 100, 10, open_high=True, unit="mm"),
)
AXES = "--axis month --choices march,june --axis revenue --from 0 --to 3 --tick 1"


@pytest.fixture
def launch(make):
    return make(outcomes=LAUNCH, netted=True)


@pytest.fixture
def climate(make):
    return make(outcomes=CLIMATE, netted=True)


@pytest.fixture
def traded(cli, launch):
    """The three orders that were worked out apart from this code, with b = 10."""
    return [
        cli("buy m1 2 max 12 --on revenue --within march --trader ann"),
        cli("buy m1 1 max 6 --on Revenue --trader bob"),
        cli("buy m1 0 1 9 --on revenue --given JUNE --trader cy"),
    ]


def usage(cli, line, *more):
    result = cli.run(line, *more)
    assert result.exit_code == 2, result.output
    return result.stderr


def test_each_axis_takes_the_options_that_follow_it(cli, store):
    cli(
        "create m --axis=day --from 2027-01-01 --title --from --to=2027-02-01 --open-high "
        "--axis cost --from -1M --to 2M --tick 100k --unit $ --open-low --budget 5"
    )
    assert store.market("m").title == "--from"
    assert store.market("m").outcomes == Joint(
        day=Dates("2027-01-01", "2027-02-01", open_high=True),
        cost=Numbers(-(10**6), 2 * 10**6, 10**5, open_low=True, unit="$"),
    )


def test_an_axis_with_no_prior_opens_evenly(cli, store):
    cli(f"create m {AXES} --prior month=choices:march=3,june=1")
    market = store.market("m")
    assert market.on("month").price("march") == pytest.approx(0.99 * 0.75 + 0.01 / 2)
    assert market.on("revenue", "june").price(0, 1) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--axis month --choices a,b", "--axis NAME twice"),
        (f"--yes-no {AXES}", "--axis NAME twice"),
        ("--axis month=a,b --axis n=0..3", "--axis NAME twice"),
        (f"{AXES} --tick 2", "--tick once"),
        ("--axis a --yes-no --axis A --yes-no", "Both axes"),
        ("--axis a --yes-no --axis b --from 0", "For --axis b: Give --from and --to"),
        ("--axis a --yes-no --axis b --from 0 --to", "requires an argument"),
        ("--axis a --yes-no --axis b --from 0 --to x --tick 1", "for --axis b, --to"),
        (f"{AXES} --prior normal:1,1", "--prior month=SHAPE --prior revenue=SHAPE"),
        (f"{AXES} --maker lcmm", "LMSR"),
        ("--yes-no --correlation 0.5", "between two axes"),
        ("--yes-no --prior uniform --prior uniform", "--prior once"),
    ],
)
def test_create_says_what_is_wrong(cli, store, options, words):
    result = cli.run(f"create m {options}")
    assert result.exit_code
    assert words in result.stderr
    assert not list(store.markets())


def test_orders_cost_what_was_worked_out_and_are_told_in_the_axes_words(cli, traded):
    assert "12 shares of march and revenue 2 or more for 3.269" in traded[0]
    assert re.search("6 shares of revenue 1 or more for 4.85(19|20)", traded[1])
    assert "9 shares of revenue below 1, if june, for 2.732" in traded[2]
    assert "If the condition fails, the money goes back" in traded[2]
    for line, price in [
        ("march --on month", 0.6564),
        ("2 3 --on revenue --given march", 0.6819),
        ("0 1 --on revenue --given month=june", 0.4030),
        ("2 3 --on revenue --within march", 0.6564 * 0.6819),
        ("june --on month --within 1..", 0.3436 * 0.5970),
    ]:
        assert float(cli(f"price m1 {line}")) == pytest.approx(price, abs=1e-4)


def test_a_conditional_order_is_refunded_if_its_condition_fails(cli, traded):
    told = cli.run("resolve m1 revenue=2 month=March --yes")
    assert "with month as march and revenue at 2 pays" in told.stderr
    paid = {row["trader"]: D(row["amount"]) for row in cli.json("payouts m1")["payouts"]}
    assert (paid["ann"], paid["bob"], round(paid["cy"], 4)) == (12, 6, D("2.7329"))


@pytest.mark.parametrize(
    "line", ["sell m1 0 1", "bet m1 normal:1,1 --bankroll 3", "rebalance m1 normal:2,1 --cash 3"]
)
def test_an_order_on_a_view_is_made_once_for_its_key(cli, launch, traded, line):
    first, again = (cli(f"{line} --on revenue --given june --trader cy --key k") for _ in "12")
    assert first.splitlines()[0] == again.splitlines()[0]
    assert launch.info().deals == 4


def test_a_conditional_order_can_be_sold_again(cli, launch, traded):
    assert "sold 9 shares of revenue below 1, if june, for 2.73" in cli(
        "sell m1 0 1 --on revenue --given june --trader cy"
    )
    assert launch.on("revenue", "june").price(0, 1) == pytest.approx(0.2153, abs=1e-4)


@pytest.mark.parametrize(
    ("outcome", "ann", "bob"),
    [
        (["month=march,june", "revenue=2"], 6, 6),
        (["month=march", "revenue=min..max"], 4, 4),
        (["month=march,", "revenue=1.."], 6, 6),
        (["month=june, revenue=above"], 0, 6),
    ],
)
def test_either_axis_may_be_known_only_roughly(cli, traded, outcome, ann, bob):
    cli("resolve m1 --yes", *outcome)
    paid = {row["trader"]: float(row["amount"]) for row in cli.json("payouts m1")["payouts"]}
    assert [paid.get("ann", 0), paid["bob"]] == pytest.approx([ann, bob], abs=2e-6)
    assert "resolved" in cli("show m1") + cli("events m1")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("price m1 1 2", "--on month or --on revenue"),
        ("history m1", "--on month or --on revenue"),
        ("show m1 --given june", "--on month or --on revenue"),
        ("price m1 1 2 --on revenu", "no axis 'revenu'"),
        ("price m1 1 2 --on revenue --given juen", "did you mean 'june'"),
        ("price m1 1 2 --on revenue --given revenue=1..2", "of the other axis"),
        ("buy m1 june --on month --given 1 2 --trader t", "LOW..HIGH"),
        ("price m1 june --on month --given 0.5..2", "off the grid"),
        ("price m2 1 2 --on revenue", "only one axis"),
        ("bet m1 normal:1,1 --bankroll 1 --trader t", "--on AXIS"),
        ("bet m1 revenue=normal:1,1 --bankroll 1 --trader t", "nothing of month"),
        ("place m1 1 2 5 --on revenue --limit 0.1 --trader t", "one run"),
        ("resolve m1 june 2 --yes", "month=OUTCOME revenue=OUTCOME"),
        ("resolve m1 month=june --yes", "revenue is missing"),
        ("resolve m1 month=june month=march revenue=1 --yes", "twice"),
    ],
)
def test_a_mistake_is_refused_by_name(cli, launch, make, line, words):
    make()
    assert words in cli.refusal(line)
    assert (launch.info().trades, launch.info().status) == (0, "open")


def test_no_table_or_sentence_has_cells(cli, traded):
    cli("place m1 1 2 5 --on revenue --within june --limit 0.1 --trader dee")
    said = {each: cli(f"{each} m1") for each in ("orders", "deals", "trades", "positions")}
    said["holdings"] = cli("holdings m1 --trader ann")
    cli("rule-out m1 min 1 --on revenue --given march --yes")
    cli("resolve m1 month=june revenue=1 --yes")
    said |= {each: cli(f"{each} m1") for each in ("events", "show", "standings")}
    said |= {each: cli(each) for each in ("list", "report")}
    assert not any(re.search(r"month=|\{|\bcell|\bleg", each) for each in said.values())
    assert "9 shares of revenue below 1, if june" in said["deals"]
    assert "june and revenue [1, 2)" in said["orders"]
    assert "march and revenue 2 or more" in said["holdings"]
    assert "march and revenue below 1" in said["events"]


def test_programs_get_cells_and_the_claim_last(cli, traded):
    *_, deal = cli.json("deals m1")["deals"]
    assert [*deal][-1] == "claim"
    assert (D(deal["claim"]["shares"]), deal["claim"]["given"]) == (9, {"month": ["june", "june"]})
    first = next(csv.DictReader(io.StringIO(cli("trades m1 --csv"))))
    assert first["low"] == first["high"] == "month=march, revenue=2"
    *_, last = csv.DictReader(io.StringIO(cli("deals m1 --csv")))
    assert (last["low"], last["high"]) == ("month=march, revenue=0", "month=june, revenue=0")


def test_an_axis_that_looks_like_a_formula_stays_text_in_a_spreadsheet(cli, make):
    outcomes = Joint(**{"@a": Choices(["x", "y"]), "b": Numbers(0, 3, 1)})
    make(outcomes=outcomes).on("@a").buy("x", shares=1, trader="t")
    log = cli("trades m1 --csv")
    assert ',"\'@a=x, b=0",' in log
    again = make(outcomes=outcomes)
    cli("import m2 -", input=log)
    assert again.on("@a").price("x") == pytest.approx(1 / (1 + math.exp(-0.1)))


def test_branches_are_shown_side_by_side_with_their_difference(cli, traded):
    shown = cli("show m1")
    assert re.search(r"march +65\.64% +2 or more", shown)
    assert re.search(r"june +34\.36% +1 +-1 ", shown)
    assert re.search(r"below 1 +11\.3% #+ +40\.3% #+\n", shown)
    branches = cli.json("show m1")["branches"]
    assert [(b["choice"], b["forecast"]["median"]) for b in branches] == [
        ("march", "2"),
        ("june", "1"),
    ]
    assert re.search(r"june +50\.00%", cli("show m1 --at 0"))


@pytest.mark.parametrize(
    ("axis", "ends", "words"),
    [
        (Numbers(0, 9, 1, open_low=True, unit="$"), "min 0", "-$4 at least"),
        (Dates("2027-01-01", "2027-01-10"), "2027-01-08 2027-01-09", "+3 days"),
    ],
)
def test_the_difference_is_in_the_axis_own_terms(cli, make, axis, ends, words):
    market = make(outcomes=Joint(go=Choices(["a", "b"]), x=axis))
    market.on("x", "a").buy(
        *axis.tick_of(4 if axis.kind == "numbers" else "2027-01-05"), 50, trader="t"
    )
    cli(f"buy m1 {ends} 50 --on x --given b --trader t")
    assert words in cli("show m1")


def test_a_branch_that_is_ruled_out_is_not_the_one_compared_with(cli, make, tmp_path):
    make(outcomes=Joint(plan=Choices(["a", "b", "c"]), win=Choices(["yes", "no"])))
    cli("rule-out m1 a --on plan --yes")
    cli("buy m1 yes --to-price 0.8 --on win --given c --trader t")
    assert re.search(
        r"against b\n +a +0\.00% +ruled out\n.*\n.*80\.00% +\+30\.0 points", cli("show m1")
    )
    cli("plot m1", path := tmp_path / "plan.svg")
    assert ">+30.0<" in path.read_text()


def test_the_heat_map_is_dark_where_it_was_bought_and_has_both_margins(cli, make):
    make(outcomes=Joint(x=Numbers(0, 4, 1), y=Numbers(0, 3, 1)))
    cli("buy m1 3 max --on x --within 2..max --to-price 0.5 --trader t")
    rows = re.findall(r"\|(.{12})\| +([\d.]+)%", cli("show m1"))
    # The other eleven cells share a half, and the highest row comes first.
    assert rows == [("." * 9 + "###", "63.6"), *[("." * 12, "18.2")] * 2]


def test_a_belief_in_each_axis_and_a_correlation_make_one_bet(cli, climate):
    belief = Prior.joint(temp=Prior.normal(15, 1), rain=Prior.normal(50, 15), correlation=-0.6)
    quoted = climate.quote_bet(belief, 20)
    typed = "m1 rain=normal:50mm,15 TEMP=normal:15,1 --correlation -0.6 --trader t"
    assert "a payoff on temp and rain" in cli(f"bet {typed} --bankroll 20")
    assert climate.payoff("t") == quoted.payoff
    assert "changed their payoff on temp and rain" in cli(f"rebalance {typed} --cash 20")


def test_a_joint_bet_says_truly_what_it_can_lose(cli, launch):
    told = cli("bet m1 month=choices:march=2,june=1 revenue=normal:2,1 --bankroll 5 --trader t")
    cells = [{"month": month, "revenue": n} for month in ("march", "june") for n in range(3)]
    worst = launch.info().collected - min(map(launch.payoff("t").at, cells))
    assert D(re.search(r"lose at most ([\d.]+\d)", told)[1]) == worst


def test_paired_draws_are_a_prior_and_a_belief(cli, store, climate, tmp_path):
    draws = [(12 + n / 10, 90 - n + 7 * (n % 3)) for n in range(60)]
    rows = "".join(f"{n},{rain},{temp}\n" for n, (temp, rain) in enumerate(draws))
    (path := tmp_path / "draws.csv").write_text(f"member,Rain (mm),temp\n{rows}")
    temp, rain = zip(*draws, strict=True)
    quoted = climate.quote_bet(Prior.joint_samples(temp=temp, rain=rain), 20)
    assert D(cli.json("bet m1 --bankroll 20 --trader t", f"@{path}")["cost"]) == quoted.cost
    assert "own shape" in usage(cli, "bet m1 --bankroll 1 --trader t --correlation 0", f"@{path}")
    axes = (
        "--axis temp --from 10 --to 20 --tick 1 --axis rain --from 0 --to 120 --tick 10 --unit mm"
    )
    cli(f"create m {axes} --prior", f"@{path}")
    assert store.market("m").grid().correlation < -0.5


@pytest.mark.parametrize("outcome", ["temp=15.2 rain=above", "temp=min..12 rain=20..40"])
def test_every_view_of_a_heat_map_draws(cli, climate, tmp_path, outcome):
    cli("bet m1 normal:15,1 --on temp --given min..50 --bankroll 9 --trader t")
    cli(f"resolve m1 {outcome} --yes")
    for options, is_marked in [
        ("", True),
        ("--on rain", True),
        ("--on temp --given 60..90", False),
        ("--on temp --given 60..90 --history", False),
    ]:
        cli(f"plot m1 {options}", path := tmp_path / "picture.svg")
        assert ("#c8372d" in path.read_text()) == is_marked


def test_names_stay_text_in_a_picture_of_branches(cli, make, tmp_path):
    make(outcomes=Joint(**{"$a$": Choices([r"$\x$", "<b>"]), "$y$": Numbers(0, 9, 1, unit="$")}))
    cli("plot m1", path := tmp_path / "picture.svg")
    for text in r">$\x$<", ">&lt;b&gt;<", ">$y$<":
        assert text in path.read_text()


def test_an_export_goes_back_in_though_the_axes_are_named_like_its_columns(cli, make):
    outcomes = Joint(order=Choices(["a", "b"]), cost=Numbers(0, 3, 1))
    market, again = make(outcomes=outcomes), make(outcomes=outcomes)
    cli("buy m1 1 max 2 --on cost --within b --trader t")
    cli("import m2 -", input=cli("trades m1 --csv"))
    assert again.payoff("t") == market.payoff("t") == market.cells(order="b", cost=(1, 3)) * 2


def test_our_own_log_goes_back_in(cli, make, climate):
    cli("buy m1 18 max 4 --on temp --given 50..max --trader a")
    cli("bet m1 temp=normal:15,2 rain=normal:50,20 --correlation 0.5 --bankroll 9 --trader b")
    again = make(outcomes=CLIMATE, netted=True)
    cli("import m2 -", input=cli("trades m1 --csv"))
    assert [again.payoff(each) for each in "ab"] == [climate.payoff(each) for each in "ab"]


@pytest.mark.parametrize(
    "sheet",
    [
        "trader,month,revenue,shares\nann,march,2,12",
        "Shares;Revenue High;revenue_low;MONTH;Trader\n12,0;max;2;March;ann",
        "trader,month,low,high,shares,side\nann,march,2,3,12,buy",
        "trader,month low,month high,revenue,shares\nann,march,,2,12",
    ],
)
def test_a_sheet_has_a_column_for_each_axis(cli, launch, sheet):
    assert float(cli.json("import m1 -", input=sheet)["cost"]) == pytest.approx(3.2692, abs=1e-4)
    assert launch.payoff("ann") == launch.cells(month="march", revenue=(2, 3)) * 12


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (
            "trader,month low,month high,revenue,shares\na,june,june,1,1\na,march,june,1,1",
            "line 3, column row: .* one run",
        ),
        ("trader,month,revenue,shares\na,june,1,1\na,may,1,1", "line 3, column month: 'may'"),
        ("trader,month,revenue,shares\na,june,,1", "line 2, column revenue: is empty"),
        ("trader,month,revenue,shares\na,june,3,1", "outside the range"),
        ("trader,month,revenu,shares\na,june,1,1", "lacks revenue"),
        ("trader,month,revenue,low,high,shares\na,june,1,0,1,1", "'revenue' too"),
        ("trader,revenue,low,high,shares\na,1,min,max,1", "'revenue' too"),
        ("trader,low,high,shares\na,0,1,1", "a column for each"),
    ],
)
def test_a_sheet_with_a_fault_trades_nothing(cli, launch, sheet, words):
    assert re.search(words, cli.refusal("import m1 -", input=sheet))
    assert not launch.info().trades
