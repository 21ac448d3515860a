"""Seeded beliefs and events on each kind of question. Every profit shown is then paid."""

import random
import re
from datetime import date, datetime
from decimal import Decimal

import pytest
from playwright.sync_api import expect
from questions import NAMES, QUESTIONS, TICKS
from tabs import BET, bet, box, button, cents, figure, guess, section

from treestore import LCMM, LMSR, Prior

ROUNDS = 4
STATE = """() => ({
    rows: [...document.querySelectorAll(".side tbody tr")].map((row) =>
        [...row.cells].map((cell) => cell.textContent)),
    cases: [...document.querySelectorAll(".summary.tall dd")].map((each) => each.textContent),
    strip: [...document.querySelectorAll(".strip p span span")].map((each) => each.textContent),
    beside: [...document.querySelectorAll(".choice small")].map((each) => each.textContent),
})"""


def typed(value):
    """The browser is in Paris, as the question's times are."""
    return value.strftime("%Y-%m-%dT%H:%M") if isinstance(value, datetime) else str(value)


def said(value):
    if isinstance(value, datetime):
        return f"{value.day} {value:%b, %H:%M %Z}"
    return f"{value.day} {value:%b %Y}" if isinstance(value, date) else str(value)


def ticks_in(question, words):
    """What a row's words take in, by the question's own account of its ticks."""
    if question is QUESTIONS["choices"]:
        if len(ends := words.split(" to ")) == 2:
            return range(NAMES.index(ends[0]), NAMES.index(ends[1]) + 1)
        return [NAMES.index(name) for name in re.split(", | or ", words)]
    edges = {said(question.at(tick)): tick for tick in range(TICKS + 1)}
    edges |= {text.removesuffix(" 2028"): tick for text, tick in edges.items()}
    if match := re.fullmatch("(?:under|before) (.*)", words):
        return range(edges[match[1]])
    if match := re.fullmatch("(.*) or (?:more|later)", words):
        return range(edges[match[1]], TICKS)
    ends = [edges[each] for each in re.split(" to (?:under|before) ", words)]
    return range(*ends) if ends[1:] else ends


def paid_profits(store, market, question, trader, ticks):
    """By settling at each, and reading the account."""
    found = {}
    for tick in ticks:
        market.resolve(question.outcome(tick))
        found[tick] = store.account(trader).balance - 100
        market.unresolve()
    market.reopen()
    return found


def happen(rng, market, question, possible, member, other):
    for event in rng.sample(["trade", "trade", "rule out", "deepen", "own"], 2):
        tick = rng.choice(possible)
        if event == "rule out":
            market.rule_out(*question.ends(tick, tick + 1))
            possible.remove(tick)
        elif event == "deepen":
            market.deepen(2)
        else:
            who, spend = (member, 2) if event == "own" else (other, rng.randint(1, 9))
            market.buy(*question.ends(tick, tick + 1), spend=spend, trader=who.trader)


def believe(rng, tab, question, possible):
    if question is QUESTIONS["choices"]:
        for tick in rng.sample(possible, 3):
            box(tab, NAMES[tick]).fill(str(rng.randint(1, 30)))
    else:
        inside = [t for t in possible if question.open[0] <= t < TICKS - question.open[1]]
        guess(tab, *(typed(question.at(tick)) for tick in sorted(rng.choices(inside, k=3))))
        for chance in tab.locator(".chance [inputmode]:visible").all():
            chance.fill(str(rng.randint(0, 30)))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(QUESTIONS)))
def test_every_profit_that_is_shown_is_paid(store, make, visit, one, two, seed, kind):
    rng, question, possible = random.Random(seed), QUESTIONS[kind], [*range(TICKS)]
    maker = LCMM(budget=150) if seed % 3 == 2 and kind != "choices" else LMSR(liquidity=30)
    market = make(maker, question.outcomes, fee=["0", "0.02"][seed % 2], netted=seed != 4)
    tab, checked = visit(one, timezone_id="Europe/Paris"), []

    for turn in range(ROUNDS):
        happen(rng, market, question, possible, one, two)
        tab.reload()
        believe(rng, tab, question, possible)
        stake = rng.randint(20, 30) + 15 * (turn if seed == 4 else rng.randint(0, 3))
        with tab.expect_response(
            lambda r, s=stake: (
                "quote-stake" in r.url and r.request.post_data_json["stake"] == f"{s}.5"
            )
        ):
            box(tab, "Stake").fill(f"{stake}.5")
        expect(button(tab, BET)).to_be_enabled()
        shown = tab.evaluate(STATE)
        bet(tab)

        paid = paid_profits(store, market, question, one.trader, possible)
        table = {t: profit for words, profit in shown["rows"] for t in ticks_in(question, words)}
        assert table == {tick: cents(profit) for tick, profit in paid.items()}
        worst, best = min(paid.values()), max(paid.values())
        assert (shown["cases"][1:3], -worst <= stake + Decimal("0.5")) == (
            [cents(best), cents(worst)],
            True,
        )
        if kind == "choices":
            assert sorted(filter(None, shown["beside"])) == sorted(table.values())
        else:
            assert shown["strip"] == [cents(worst), cents(best)]
        checked.append((market.info().trades, paid))

    first, paid = checked[0]
    tick = rng.choice(possible)
    market.resolve(question.outcome(tick), as_of=first)
    expect(figure(tab, "Your holdings", "Profit")).to_have_text(cents(paid[tick]))
    assert store.account(one.trader).balance == 100 + paid[tick]
    market.unresolve()
    market.resolve(Prior.mixture([(1, question.skewed()), (1, question.belief(rng))]))
    profit = cents(store.account(one.trader).balance - 100)
    expect(figure(tab, "Your holdings", "Profit")).to_have_text(profit)
    expect(section(tab, "Standings").locator(".mine .figure")).to_have_text(profit)
    tab.locator("#wallet").click()
    expect(section(tab, "Settled").locator("td").last).to_have_text(profit)
