"""A small programme in progress, for `serve --demo`. Its questions and its traders are made up."""

from __future__ import annotations

import random
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from treestore import LMSR, Choices, Dates, Joint, Market, Numbers, Outcomes, Prior, Store, Times
from treestore.team import Team

GUEST = "Guest"
# Each bot errs by so many of a question's spreads, and believes that it errs by so many.
BOTS = {
    "Careful bot": (0.5, 0.7),
    "Bold bot": (0.6, 0.35),
    "Hazy bot": (0.9, 1.2),
    "Sharp bot": (0.3, 0.4),
    "Wild bot": (1.2, 0.6),
}
_PAST_SPRINTS = 8
_VENDORS = ["North", "South", "In-house", "Nobody yet"]
_REASONS = [
    ("Bold bot", 5_600_000, None, "Two large renewals were signed early."),
    ("Careful bot", 4_900_000, 5_400_000, "Those renewals are booked *next* quarter."),
]

_Belief = Callable[[float, float], Prior]  # from a bot's error and its doubt


def open_programme(store: Store, bots: dict[str, str]) -> None:
    """`bots` has their traders, by name."""
    rng, now = random.Random(1), datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    today, night = now.date(), now.replace(hour=0) + timedelta(days=15)

    def ask(
        name: str, title: str, outcomes: Outcomes[Any], belief: _Belief, tag: str, **terms: Any
    ) -> Market:
        terms = {"details": "A made-up question, to try the page with.", **terms}
        market = store.create_market(
            name,
            outcomes,
            LMSR(liquidity=150),
            title=title,
            funded=True,
            netted=True,
            tags=["demo", tag],
            **terms,
        )
        bins = None if isinstance(outcomes, Joint) else 24
        for turn in range(1 if tag == "sprints" or bins is None else 3):
            for bot in rng.sample(list(BOTS), len(BOTS)):
                error, doubt = (each / (1 + turn / 3) for each in BOTS[bot])
                held, cash = belief(rng.gauss(0, error), doubt), rng.randrange(10, 40)
                market.rebalance(held, cash, trader=bots[bot], bins=bins)
        return market

    ask(
        "demo-revenue",
        "What will this quarter's revenue be?",
        Numbers(2_000_000, 8_000_000, tick=10_000, open_high=True, unit="$"),
        lambda error, doubt: Prior.normal(5.3e6 + error * 5e5, doubt * 5e5),
        "sales",
        prior=Prior.normal(4.8e6, 8e5),
        closes_at=now + timedelta(days=45),
        details="The revenue in the quarter's audited accounts, before any later restatement.\n"
        "It is a made-up question, to try the page with.",
    )
    ask(
        "demo-launch",
        "When will the new app ship, if ever?",
        Dates(today + timedelta(7), today + timedelta(190), open_high=True),
        lambda error, doubt: Prior.mixture(
            [
                (0.9, Prior.normal(today + timedelta(round(85 + error * 25)), doubt * 25)),
                (0.1, Prior.bins([(today + timedelta(190), None, 1)])),
            ]
        ),
        "product",
    )
    ask(
        "demo-migration",
        "When will the overnight migration finish?",
        Times(night, night + timedelta(hours=12), timedelta(minutes=5), open_high=True),
        lambda error, doubt: Prior.normal(
            night + timedelta(hours=5 + error * 1.5), timedelta(hours=doubt * 1.5)
        ),
        "product",
        closes_at=night,
    )
    ask(
        "demo-vendor",
        "Who will win the hosting contract?",
        Choices(_VENDORS),
        lambda error, _: Prior.choices(
            dict(zip(_VENDORS, [3 * 2**error, 5 / 2**error, 2, 0.6], strict=True))
        ),
        "sales",
    )
    ask(
        "demo-audit",
        "Will we pass the security audit at the first try?",
        Choices(["Yes", "No"]),
        lambda error, _: Prior.choices({"Yes": 2.5 * 2**error, "No": 1}),
        "product",
        closes_at=now + timedelta(days=20),
    )
    ask(
        "demo-pricing",
        "How many customers will sign up next quarter, at each price?",
        Joint(price=Choices(["Keep", "Cut"]), signups=Numbers(0, 900, tick=10, open_high=True)),
        lambda error, doubt: Prior.mixture(
            (
                1,
                Prior.joint(
                    price=Prior.choices({price: 1}), signups=Prior.normal(mean, doubt * 90)
                ),
            )
            for price, mean in (("Keep", 380 + error * 70), ("Cut", 510 + error * 90))
        ),
        "sales",
    )
    ask(
        "demo-summer",
        "How warm and how wet will July be?",
        Joint(temperature=Numbers(12, 24, "0.5", unit="°C"), rain=Numbers(0, 150, 10, unit="mm")),
        lambda error, doubt: Prior.joint(
            temperature=Prior.normal(18 + error, doubt * 2),
            rain=Prior.normal(65 - error * 15, doubt * 30),
            correlation=-0.6,
        ),
        "weather",
    )
    team = Team(store)
    team.edit("demo-launch", rule_out_past=True)
    for bot, low, high, reason in _REASONS:
        team.acting_as(bots[bot]).buy("demo-revenue", low, high, spend=25, reason=reason)
    idea = {"kind": "choices", "names": ["Yes", "No"]}
    proposer = team.acting_as(bots["Bold bot"])
    proposer.propose({"title": "Will we open a second office this year?", "outcomes": idea})
    for sprint in range(1, _PAST_SPRINTS + 1):
        truth = round(rng.gauss(40, 9))

        def tickets(error: float, doubt: float, heard: float = truth + rng.gauss(0, 4)) -> Prior:
            return Prior.normal(heard + error * 9, doubt * 9)

        title = f"How many tickets will sprint {sprint} close?"
        outcomes = Numbers(0, 100, tick=1, unit="tickets")
        prior = Prior.normal(40, 10)
        ask(f"demo-sprint-{sprint}", title, outcomes, tickets, "sprints", prior=prior).resolve(
            truth
        )
