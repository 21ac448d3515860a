"""Proposing, opening, editing and running questions."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from treestore import InvalidInput
from treestore.server.context import Context, IsPreview, NamedMarket, OptionalKey, RequestContext
from treestore.server.metrics import leave_uncounted
from treestore.server.shapes import bodies, questions
from treestore.server.shapes.questions import Effects, Opening, Payment, Person
from treestore.server.shapes.results import MarketInFull, Page
from treestore.team import AsyncActor, Proposal, TeamMarket, prior_from_json, question_from_json

router = APIRouter(tags=["asking and running"])


async def people(actor: AsyncActor, traders: Iterable[str | None]) -> Mapping[str | None, Person]:
    names = await actor.names(filter(None, traders))
    return {trader: Person(trader=trader, name=name) for trader, name in names.items()}


async def _in_full(context: RequestContext, market: TeamMarket) -> MarketInFull:
    """It is never refused for its cost, since what was asked for has been done."""
    return await context.services.reads.in_full(context.actor, market)


async def _opening(
    context: RequestContext, question: questions.Question, proposed: bool
) -> Opening:
    asked = question_from_json(question.as_json())
    async with context.allowance.costly():
        return Opening.of(await context.actor.opening(asked, proposed=proposed))


@router.post("/markets")
async def ask(
    context: Context,
    request: Request,
    question: questions.Question,
    key: OptionalKey = None,
    preview: IsPreview = False,
) -> MarketInFull | Opening:
    """Open a market, funded and netted, and unless you say otherwise, sized for the team."""
    leave_uncounted(request, question.group)
    if preview:
        return await _opening(context, question, proposed=False)
    async with context.allowance.costly():
        market = await context.actor.ask(question_from_json(question.as_json()), key=key)
    return await _in_full(context, market)


@router.patch("/markets/{name}")
async def edit(context: Context, market: NamedMarket, changes: questions.Edit) -> MarketInFull:
    """Change a market that you run. Everyone is shown that you did."""
    given = changes.as_json()
    async with context.allowance.costly():
        if "outcomes" in given:
            given["outcomes"] = question_from_json(
                {"title": "", "outcomes": given["outcomes"]}
            ).outcomes
        if given.get("prior"):
            given["prior"] = prior_from_json(given["prior"], given.get("outcomes", market.outcomes))
        market = await context.actor.edit(market, **given)
    return await _in_full(context, market)


@router.delete("/markets/{name}", status_code=204)
async def delete(context: Context, market: NamedMarket) -> None:
    """Remove a market that you run, and that is still scheduled."""
    await context.actor.delete(market)


@router.get("/judges")
async def judges(context: Context, group: str | None = None) -> Page[Person]:
    """Who could judge a question, or one of that group."""
    found = await context.actor.judges(group)
    return Page[Person](items=[Person(trader=trader, name=found[trader]) for trader in found])


def read_outcome(given: Any, market: TeamMarket, on: str | None = None) -> object:
    if isinstance(given, dict):
        return {axis: read_outcome(each, market, axis) for axis, each in given.items()}
    return bodies.as_prior(given, market, on) if hasattr(given, "kind") else given


async def _run(
    context: RequestContext,
    market: TeamMarket,
    act: str,
    body: bodies.Arguments | None,
    key: str | None,
    is_preview: bool,
) -> MarketInFull | Effects:
    actor, given = context.actor, body.terms() if body else {}
    if "outcome" in given:
        given["outcome"] = read_outcome(given["outcome"], market)
    async with context.allowance.costly():
        if key is not None and not is_preview:
            await actor.run(market, act, key=key, **given)
            return await _in_full(context, market)
        plan = await actor.preview(market, act, key=key, **given)
    if not is_preview:
        raise InvalidInput("send an Idempotency-Key, so that a repeat does nothing more")
    paid, short = plan.payouts, plan.overdrawn
    who = await people(actor, [*(each[0] for each in paid or ()), *(short or ())])
    return Effects.of(
        plan,
        payouts=paid and [Payment.of(who[t], amount=a, refund=r) for t, a, r in paid],
        overdrawn=short and [who[trader] for trader in short],
    )


_Runner = Callable[[str, bodies.Arguments | None], Awaitable[MarketInFull | Effects]]


async def _runner(
    context: Context, market: NamedMarket, key: OptionalKey = None, preview: IsPreview = False
) -> _Runner:
    return lambda act, body: _run(context, market, act, body, key, preview)


Run = Annotated[_Runner, Depends(_runner)]


@router.post("/markets/{name}/close")
async def close(run: Run, body: questions.Nothing | None = None) -> MarketInFull | Effects:
    """Stop trading, and cancel every limit order."""
    return await run("close", body)


@router.post("/markets/{name}/reopen")
async def reopen(run: Run, body: questions.Reopening | None = None) -> MarketInFull | Effects:
    """Resume trading, or change the closing time."""
    return await run("reopen", body)


@router.post("/markets/{name}/resolve")
async def resolve(run: Run, body: questions.Resolving) -> MarketInFull | Effects:
    """Pay 1 for each share whose interval holds the outcome."""
    return await run("resolve", body)


@router.post("/markets/{name}/void")
async def void(run: Run, body: questions.Nothing | None = None) -> MarketInFull | Effects:
    """Cancel the market, and refund every trade."""
    return await run("void", body)


@router.post("/markets/{name}/unresolve")
async def unresolve(run: Run, body: questions.Nothing | None = None) -> MarketInFull | Effects:
    """Take back the payouts of a resolve or a void."""
    return await run("unresolve", body)


@router.post("/markets/{name}/deepen")
async def deepen(run: Run, body: questions.Deepening) -> MarketInFull | Effects:
    """Make prices so many times as costly to move."""
    return await run("deepen", body)


@router.post("/markets/{name}/rule-out")
async def rule_out(run: Run, body: questions.RulingOut) -> MarketInFull | Effects:
    """Say that these outcomes can no longer happen."""
    return await run("rule_out", body)


async def _shown(actor: AsyncActor, found: list[Proposal]) -> list[questions.Proposal]:
    who = await people(actor, (t for each in found for t in (each.trader, each.decided_by)))
    return [
        questions.Proposal.of(
            each,
            name=who[each.trader].name,
            decided_by=who.get(each.decided_by),
            market=each.market and each.market.name,
        )
        for each in found
    ]


@router.get("/proposals")
async def proposals(context: Context) -> Page[questions.Proposal]:
    """Your own, or for an author everyone's: all that wait, and the latest 100 of the rest."""
    async with context.allowance.costly():
        found = await context.actor.proposals()
    return Page[questions.Proposal](items=await _shown(context.actor, found))


@router.post("/proposals")
async def propose(
    context: Context,
    request: Request,
    question: questions.Question,
    key: OptionalKey = None,
    preview: IsPreview = False,
) -> questions.Proposal | Opening:
    """Suggest a question to the authors."""
    leave_uncounted(request, question.group)
    if preview:
        return await _opening(context, question, proposed=True)
    async with context.allowance.costly():
        made = await context.actor.propose(question.as_json(), key=key)
    return (await _shown(context.actor, [made]))[0]


@router.post("/proposals/{id}/approve")
async def approve(
    context: Context,
    request: Request,
    id: int,
    question: questions.Question | questions.Nothing | None = None,
) -> MarketInFull:
    """Open it as it is, or as the question that you send. That is safe to repeat."""
    given = question.as_json() if isinstance(question, questions.Question) else {}
    async with context.allowance.costly():
        market = await context.actor.approve(id, question_from_json(given) if given else None)
    leave_uncounted(request, market.group)
    return await _in_full(context, market)


@router.post("/proposals/{id}/decline")
async def decline(
    context: Context, request: Request, id: int, body: questions.Declining | None = None
) -> questions.Proposal:
    """Decline it, or withdraw your own."""
    made = await context.actor.decline(id, body.note if body else "")
    leave_uncounted(request, made.question.get("group"))
    return (await _shown(context.actor, [made]))[0]
