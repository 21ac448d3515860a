"""How a market is put into words and JSON."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from decimal import Context
from typing import TYPE_CHECKING, Any

from treestore import MarketInfo, Outcomes

from . import output
from .outcomes import at_outcome

if TYPE_CHECKING:
    from treestore import Market, MarketProperties
    from treestore.team import TeamMarket


def terms_of(market: MarketProperties) -> dict[str, Any]:
    return {
        "name": market.name,
        "title": market.title,
        "outcomes": market.outcomes.as_dict(),
        "maker": {"kind": maker_name(market).lower(), **asdict(market.maker)},
        "max_loss": market.max_loss,
        "fee": market.fee,
        "funded": market.funded,
    }


def describe(market: MarketProperties, info: MarketInfo) -> dict[str, Any]:
    return {
        **terms_of(market),
        **output.fields(info),
        "netted": market.netted,
        "details": market.details,
        "tags": market.tags,
        "max_stake": market.max_stake,
        "series": market.series,
        "period": market.period,
        "plan": market.plan,
    }


def rules_of(market: TeamMarket) -> dict[str, Any]:
    fields = "group", "judge", "judge_trades", "anonymous", "rule_out_past", "zone"
    return {field: getattr(market, field) for field in fields}


def say_rules(market: TeamMarket, name_of: Callable[[str], str]) -> str:
    """Empty if there is nothing to say."""
    trades = ", who may trade" * market.judge_trades
    words = [
        market.group and f"only for {market.group}",
        market.judge and f"judged by {name_of(market.judge)}{trades}",
        market.anonymous and "anonymous",
        market.rule_out_past and f"days are ruled out as they end in {market.zone}",
    ]
    return "; ".join(each for each in words if isinstance(each, str))


def maker_name(market: MarketProperties) -> str:
    return type(market.maker).__name__


def status(outcomes: Outcomes, info: MarketInfo) -> str:
    if info.status != "resolved":
        return info.status
    return "resolved " + ("roughly" if info.outcome is None else at_outcome(outcomes, info.outcome))


def maker_result(info: MarketInfo) -> str:
    loss = Context(prec=250).subtract(info.paid_out, info.collected)
    result = f"{'lost' if loss > 0 else 'gained'} {output.amount(loss.copy_abs())}"
    return f"the maker {result}; it could lose at most {output.amount(info.max_loss)}"


def note_if_stopped(market: Market) -> None:
    info = market.info()
    if info.status == "scheduled":
        output.note(f"{market.name} has yet to open, so these are its opening prices.")
    elif info.status != "open":
        output.note(
            f"{market.name} is {status(market.outcomes, info)} and takes no trades, "
            "so this is its last forecast."
        )
