"""`Team` and `Actor`. Do not edit: `make generated` writes this file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property, partial
from itertools import islice
from time import monotonic
from typing import Any, Literal, Self, TypeVar, TypeVarTuple, cast

from treestore.errors import InvalidInput, KeyReused, TreestoreError
from treestore.market import Market, MarketProperties
from treestore.operations import accounts, catalogue
from treestore.operations.trading import commands
from treestore.payoffs import Payoff
from treestore.priors import Prior
from treestore.records import (
    Account,
    Bin,
    Deal,
    Entry,
    Event,
    Forecast,
    Imported,
    LimitOrder,
    MarketInfo,
    PriceGrid,
    Quote,
    Rank,
    Snapshot,
    Standing,
    Status,
    Summary,
    Trade,
)
from treestore.report import Report
from treestore.sheets.files.opening import SheetFile
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query
from treestore.storage.tables import ledger, markets, trades
from treestore.storage.tables.markets import MarketRow
from treestore.store import Store
from treestore.team import comments, stakes, viewing, visibility
from treestore.team.batches import series
from treestore.team.batches.outcome_sheets import import_outcomes
from treestore.team.batches.question_sheets import import_questions
from treestore.team.batches.resolving import resolve_many
from treestore.team.batches.series import listed as listed_series
from treestore.team.batches.sheet_rows import Reading
from treestore.team.notices import inbox, worker
from treestore.team.people import (
    admitting,
    changes,
    credentials,
    directory,
    groups,
    members,
    persons,
    places,
    settings,
    tables,
)
from treestore.team.people.admitting import Admission, CompanyAccount
from treestore.team.permissions import OPERATOR, ROLES, Forbidden, Permission, Rights, is_stale
from treestore.team.questions import editing, opening, passing_days, proposals, running
from treestore.team.questions.question import Question
from treestore.team.reading import activity, endings, listing, many_markets
from treestore.team.results import (
    Activity,
    Asked,
    Batch,
    Change,
    Channel,
    Comment,
    Credential,
    Effects,
    Every,
    Failure,
    Holdings,
    Invitation,
    LastBet,
    Listed,
    MailRate,
    MailSettings,
    Member,
    Newcomer,
    Notice,
    Opening,
    Profile,
    Proposal,
    Removal,
    Resolved,
    Role,
    Series,
    Settings,
    Settlement,
    TeamMarket,
    Version,
)
from treestore.team.sending import channels, digest, mails, outbox
from treestore.team.sending.smtp import MailServer
from treestore.units.names import clean_name
from treestore.units.numbers import Number, flag, read_seq, whole
from treestore.units.resting import OrderStatus
from treestore.units.times import moment

T = TypeVar("T")
Args = TypeVarTuple("Args")
_MOST_ITEMS = 10_000


def read_limit(limit: object) -> int:
    return whole(limit, "limit", 1, _MOST_ITEMS)


class ActorBase:
    def __init__(self, store: Store, rights: Rights, name: str = "") -> None:
        self._store, self._rights, self.name = store, rights, name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or '(an audience)'}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ActorBase):
            return NotImplemented
        return other._store is self._store and other._rights.identity == self._rights.identity

    def __hash__(self) -> int:
        return hash(self._rights.identity)

    @property
    def trader(self) -> str:
        return self._rights.owner

    @property
    def role(self) -> Role:
        return self._rights.role

    @property
    def in_groups(self) -> tuple[str, ...]:
        return tuple(sorted(self._rights.groups or ()))

    @property
    def may(self) -> tuple[Permission, ...]:
        """Which of trade, comment, propose, ask, run_any and manage they may do."""
        rights = self._rights
        return () if rights.read_only else tuple(filter(rights.has, ROLES[rights.role]))

    @property
    def audience(self) -> Self:
        """An actor who sees the same markets, and owns nothing. It is equal for all who see the
        same, so what it reads can be shared among them, with it as the key."""
        return type(self)(self._store, self._rights.audience)

    def audience_of(self, market: TeamMarket) -> Self:
        """The same, for all who see that one market. It may know that by another name."""
        shared = self._rights.groups or frozenset()
        return type(self)(self._store, Rights(groups=shared & {market.group}))

    def market(self, market: str | TeamMarket) -> TeamMarket:
        """That market, with its name and its texts as they are now."""
        if not isinstance(market, MarketProperties):
            return self._read(visibility.named, market)
        return self._read(visibility.again, market.id, market.name)

    def _check(self) -> None:
        if self._rights.are_stale:
            self._refresh()

    def _read(self, work: Callable[[Store, Rights, *Args], T], *args: *Args) -> T:
        self._check()
        return self._store._call(lambda store: work(store, self._rights, *args))

    def _in_team(self, work: Callable[[Database, Rights, *Args], T], *args: *Args) -> T:
        return self._read(lambda store, rights: work(store._db, rights, *args))

    def _ask(self, query: Callable[[], Query[T]]) -> T:
        return self._read(lambda store, _: store._db.ask(query()))

    def _refresh(self) -> None:
        """For more than a trade, a role is never taken on trust."""
        if self._rights.checked_at is not None:
            self._store._call(lambda store: self._rights.check(store._db))

    def _require(self, permission: Permission, writes: bool = True) -> None:
        self._refresh()
        self._rights.require(permission, writes)

    def _seen(self, market: str | TeamMarket) -> TeamMarket:
        """With rules that are at most a second old."""
        self._check()
        if not isinstance(market, TeamMarket):
            return self.market(market)
        if is_stale(market._found_at) or not self._rights.is_in(market.group):
            now = self.market(market)
            market._keep(now._rules, now._found_at)
        return market

    def _open(self, market: str | TeamMarket) -> Market:
        return self._store._market(self._seen(market)._stored.row)

    def _call_in(self, market: str | TeamMarket, call: str, /, *args: Any, **terms: Any) -> Any:
        """A method of the market, or of the view that the terms name."""
        opened, rest = viewing.split(self._open(market), terms)
        return getattr(opened, call)(*args, **rest)

    def _read_in(
        self, market: str | TeamMarket, work: Callable[[Market], T], is_long: bool = False
    ) -> T:
        """A long one takes its turn with that market's other long reads."""
        stored = self._seen(market)._stored
        queue = stored.computing_queue if is_long else None
        return self._store._call(lambda store: work(store._market(stored.row)), queue)

    def _ask_in(self, market: str | TeamMarket, query: Callable[[MarketRow], Query[T]]) -> T:
        return self._read_in(market, lambda m: m._stored.db.ask(query(m._stored.row)))


_MOST_TRADES = 1000


class CommonCalls(ActorBase):
    def markets(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> list[TeamMarket]:
        return self._read(visibility.listed, status, tag, series)

    def forecasts(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> list[Forecast]:
        return self._read(many_markets.forecasts_of, status, tag, series)

    def series(self, names: Collection[str] | None = None) -> list[Series]:
        """Every series that they see, or those of these names."""
        return self._read(listed_series, names)

    def tags(self) -> list[str]:
        """Every tag that they see, with w2 before w10."""
        return self._read(many_markets.tags)

    def versions(self, ids: Collection[int]) -> dict[int, Version]:
        """Of the markets with these ids. One that is deleted or hidden is left out."""
        wanted = [whole(each, "an id", 0, 2**63 - 1) for each in ids]
        return self._read(visibility.versions, wanted)

    def version(self) -> Version:
        """The sum of every market's."""
        return self._read(visibility.version_of_all)

    def names(self, traders: Iterable[str]) -> dict[str, str | None]:
        """What to call each. A trader who is no member goes by their id, and one who is erased has
        no name."""
        wanted = set(traders)
        return self._read(lambda store, _: members.names_of(store._db, wanted))

    def leaderboard(self, tag: str | None = None) -> list[Rank]:
        return self._read(many_markets.leaderboard, tag)

    def report(
        self,
        tag: str | None = None,
        when: Number = 1,
        *,
        series: str | None = None,
        before: timedelta | None = None,
    ) -> Report:
        """Of the store's `scores`."""
        return self._read(many_markets.report, tag, when, series, before)

    def info(self, market: str | TeamMarket) -> MarketInfo:
        return self._open(market).info()

    def opened_at(self, market: str | TeamMarket) -> datetime:
        return self._ask_in(market, markets.opened_at)

    def settlement(self, market: str | TeamMarket) -> Settlement | None:
        """None until it is resolved or void."""
        return self._read_in(market, endings.settlement)

    def summary(
        self, market: str | TeamMarket, bins: int = 20, *, at: int | None = None, **terms: Any
    ) -> Summary:
        """Now, or as in the sandbox `at` a trade."""
        if at is None:
            return self._open(market).summary(bins, **terms)
        return self._read_in(
            market, lambda found: found.sandbox(at).summary(bins, **terms), is_long=True
        )

    def price(self, market: str | TeamMarket, *args: Any, **terms: Any) -> float:
        return cast("float", self._call_in(market, "price", *args, **terms))

    def distribution(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Bin]:
        return cast("list[Bin]", self._call_in(market, "distribution", *args, **terms))

    def grid(self, market: str | TeamMarket, bins: tuple[int, int] = (40, 40)) -> PriceGrid:
        return self._open(market).grid(bins)

    def history(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Snapshot]:
        return cast("list[Snapshot]", self._call_in(market, "history", *args, **terms))

    # These ask whether it is anonymous after they have read, since that can change until a trade.

    def standings(self, market: str | TeamMarket) -> list[Standing]:
        found = self._seen(market)
        if found.anonymous:
            return []
        ranked = self._read_in(found, lambda opened: list(opened.standings()))
        return [] if self.market(found).anonymous else ranked

    def events(self, market: str | TeamMarket, after: int = 0) -> list[Event]:
        found = self._seen(market)
        made = self._read_in(found, lambda opened: list(opened.events(after)))
        now = self.market(found)
        return [_seen_event(now, each) for each in made]

    def deals(self, market: str | TeamMarket, after: int = 0, limit: int = 100) -> list[Deal]:
        """The list ends early, once it has 1,000 trades."""

        def read(opened: Market) -> list[Deal]:
            page, trades = list[Deal](), 0
            for deal in islice(opened.deals(after), read_limit(limit)):
                page.append(deal)
                if (trades := trades + len(deal.trades)) >= _MOST_TRADES:
                    break
            return page

        page = self._read_in(found := self._seen(market), read)
        seen = partial(self._rights.seen_in, self.market(found))
        return [replace(deal, trades=tuple(map(seen, deal.trades))) for deal in page]

    def watch(
        self, market: str | TeamMarket, after_trade: int = 0, after_event: int = 0
    ) -> Generator[Trade | Event, None]:
        found = self.market(market)
        log: Any = self._open(found).watch(after_trade, after_event)
        with closing(log):
            for item in log:
                if isinstance(item, Trade):
                    yield self._rights.seen_in(self._seen(found), item)
                else:  # which may be the edit that hides it
                    yield _seen_event(found := self.market(found), item)

    def quote(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Quote:
        return cast("Quote", self._call_in(market, "quote", *args, **terms))

    def quote_bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", self._call_in(market, "quote_bet", *args, **terms))

    def quote_payoff(self, market: str | TeamMarket, payoff: Payoff, **view: Any) -> Deal:
        return cast("Deal", self._call_in(market, "quote_payoff", payoff, **view))


def _seen_event(market: TeamMarket, event: Event) -> Event:
    details = event.details
    if "name" in details:
        new, old = (
            visibility.without_ending(each["name"], market) for each in (details, details["before"])
        )
        details = {**details, "name": new, "before": {**details["before"], "name": old}}
    return replace(event, details=details, held=None if market.anonymous else event.held)


class TradingCalls(ActorBase):
    def search(
        self,
        text: str = "",
        status: Status | None = None,
        tag: str | None = None,
        sort: Literal["closing", "new", "active"] | None = None,
        mine: Literal["held", "untraded", "judged"] | None = None,
        series: str | None = None,
    ) -> list[Listed]:
        """The markets with all these words in their titles or names, as `GET /markets` has them."""
        return self._read(listing.search, text, status, tag, sort, mine, series)

    def profile(self) -> Profile:
        """Their money."""
        held = self._ask(lambda: ledger.balance(self.trader))
        return Profile(accounts.as_account(held), held.entries)

    def statement(self, after: int = 0, limit: int = 100) -> list[Entry]:
        return self._read(many_markets.statement, after, read_limit(limit))

    def activity(self, before: int | None = None, limit: int = 100) -> list[Activity]:
        """Their statement by orders, newest first. It ends early, after 10,000 entries."""
        end = 2**63 - 1 if before is None else read_seq(before)
        return self._read(activity.activity, end, read_limit(limit))

    def portfolio(self) -> list[Standing]:
        return self._read(many_markets.portfolio)

    def holdings(self, market: str | TeamMarket, **view: Any) -> Holdings:
        """What they hold there, what they paid, and what it is worth. On a view, the last two leave
        out what other branches' bets would refund."""
        return self._read_in(
            market, lambda m: endings.holdings(m, self.trader, viewing.view_in(m, view))
        )

    def last_bet(self, market: str | TeamMarket, **view: Any) -> LastBet:
        """What `keep_belief` was last given there, or it raises `NotFound`."""
        return self._read_in(
            market, lambda m: stakes.last_bet(m, self.trader, viewing.view_in(m, view))
        )

    def has_used(self, market: str | TeamMarket, key: str) -> bool:
        """Whether they have made an order there with this key."""
        keys = [self._rights.stored_key(key) or ""]
        return bool(self._ask_in(market, lambda row: trades.by_key(row, keys)))

    def orders(
        self,
        market: str | TeamMarket,
        status: OrderStatus | None = "open",
        after: int = 0,
        limit: int = 100,
    ) -> list[LimitOrder]:
        def read(found: Market) -> list[LimitOrder]:
            theirs = islice(found.orders(self.trader, status, after), read_limit(limit))
            return [self._rights.seen(order) for order in theirs]

        return self._read_in(market, read)

    def quote_rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        made = self._call_in(market, "quote_rebalance", *args, **terms, trader=self.trader)
        return cast("Deal", made)

    def quote_stake(
        self,
        market: str | TeamMarket,
        belief: Prior,
        stake: Number,
        bins: int | None = None,
        **view: Any,
    ) -> Deal:
        """The rebalance, or if it is not netted the bet, that leaves at most `stake` at risk there
        in all, or in that branch."""

        def read(found: Market) -> Deal:
            return stakes.quote(
                found, self.trader, belief, stake, bins, viewing.view_in(found, view)
            )

        return self._read_in(market, read, is_long=True)

    def quote_cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return self._open(market).quote_cash_out(self.trader, **terms)

    def buy(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade | Deal:
        """This, and every call on an interval or a belief, may name a view of a joint market, with
        `on` and `given` or `within`. It then gives what a `View` would. Any order may have a
        `reason`, which becomes a comment on its deal."""
        return cast("Trade | Deal", self._order(market, "buy", *args, **terms))

    def sell(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade | Deal:
        return cast("Trade | Deal", self._order(market, "sell", *args, **terms))

    def buy_payoff(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", self._order(market, "buy_payoff", *args, **terms))

    def take_stake(
        self,
        market: str | TeamMarket,
        payoff: Payoff,
        *,
        max_cost: Number | None = None,
        key: str | None = None,
        reason: str | None = None,
        **view: Any,
    ) -> Deal:
        """Trade exactly the payoff that `quote_stake` gave, or on a view, its `along`."""
        if viewing.view_in(found := self._seen(market), view):
            terms = {"max_cost": max_cost, "key": key, "reason": reason}
            return self.buy_payoff(found, payoff, **terms, **view)

        def trade(trader: str, key: str | None) -> Deal:
            terms = found._definition, payoff, trader, max_cost, key
            return self._open(found)._submit(lambda: commands.quoted_rebalance(*terms))

        return self._signed(found, key, reason, trade)

    def keep_belief(
        self,
        market: str | TeamMarket,
        deal: Deal,
        belief: Mapping[str, object],
        *,
        stake: Number | None = None,
        cash: Number = 0,
        **view: Any,
    ) -> None:
        """Keep any JSON as the belief of their deal, with its `stake`, or the `cash` it added."""
        kept = self._rights.trader_in(self._seen(market)), deal, belief, stake, cash
        self._read_in(market, lambda m: stakes.keep(m, *kept, viewing.view_in(m, view)))

    def bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", self._order(market, "bet", *args, **terms))

    def rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", self._order(market, "rebalance", *args, **terms))

    def cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return cast("Deal", self._order(market, "cash_out", **terms))

    def place(self, market: str | TeamMarket, *args: Any, **terms: Any) -> LimitOrder:
        return cast("LimitOrder", self._order(market, "place", *args, **terms))

    def cancel(self, market: str | TeamMarket, id: int) -> LimitOrder:
        trader = self._rights.trader_in(found := self._seen(market))
        return self._rights.seen(self._open(found).cancel(id, trader=trader))

    def _order(
        self,
        market: str | TeamMarket,
        call: str,
        /,
        *args: Any,
        key: str | None = None,
        reason: str | None = None,
        **terms: Any,
    ) -> Any:
        found = self._seen(market)

        def trade(trader: str, key: str | None) -> Any:
            return self._call_in(found, call, *args, **terms, trader=trader, key=key)

        return self._signed(found, key, reason, trade)

    def _signed(
        self,
        market: TeamMarket,
        key: str | None,
        reason: str | None,
        trade: Callable[[str, str | None], T],
    ) -> T:
        rights = self._rights
        trader, stored_key = rights.trader_in(market), rights.stored_key(key)
        if text := comments.read_reason(reason):
            self._in_team(comments.require_room_for_reason, market, key)
        try:
            made: Any = trade(trader, stored_key)
        except KeyReused:  # whose own words have the stored key
            raise KeyReused(f"key {key!r} was used for a different order; use a new one") from None
        if text:
            self._in_team(comments.write_reason, market, text, key, made)
        return cast("T", rights.seen_deal(made) if isinstance(made, Deal) else rights.seen(made))


_LAST_ID = 2**62


class TalkingCalls(ActorBase):
    def comments(
        self,
        market: str | TeamMarket,
        after: int = 0,
        limit: int = 100,
        *,
        newest_first: bool = False,
    ) -> list[Comment]:
        """Those that follow the id `after`, in that order."""
        terms = read_seq(after), read_limit(limit), flag(newest_first, "newest_first")
        return self._ask_in(market, lambda row: comments.listed(self._rights, row.id, *terms))

    def comments_version(self, market: str | TeamMarket) -> str:
        """It changes whenever they do, and is empty if there have been none."""
        return self._ask_in(market, lambda row: comments.version(row.id))

    def comment(self, market: str | TeamMarket, text: str, *, key: str | None = None) -> Comment:
        """Write up to 2,000 characters of Markdown. An order's `reason` is one too."""
        found = self.market(market)
        self._require("comment")
        return self._in_team(comments.write, found, text, key)

    def edit_comment(self, market: str | TeamMarket, id: int, text: str) -> Comment:
        found = self.market(market)
        self._require("comment")
        return self._in_team(comments.edit, found, id, text)

    def remove_comment(self, market: str | TeamMarket, id: int) -> None:
        """One of their own, or any in a market that they run."""
        self._refresh()
        found = self.market(market)
        self._rights.require_writable()
        self._in_team(comments.remove, found, id)

    def notices(self, before: int | None = None, limit: int = 100) -> list[Notice]:
        """Their inbox, newest first. Someone who is no member has one from their first look."""
        terms = _LAST_ID if before is None else read_seq(before), read_limit(limit)
        if not (found := self._read(inbox.listed, *terms)):
            with suppress(TreestoreError):  # as on a replica
                self._in_team(lambda db, by: persons.find_or_add(db, by.owner))
        return [notice for notice, _ in found]

    def unread(self) -> int:
        return self._ask(lambda: inbox.unread(self._rights))

    def mark_read(self, until: int | None = None) -> None:
        """Every notice up to that id, or all."""
        self._rights.require_writable()
        last = _LAST_ID if until is None else read_seq(until)
        self._in_team(lambda db, by: inbox.mark_read(db, by.owner, last))

    def mail_settings(
        self, *, notices: MailRate | None = None, digest: bool | None = None
    ) -> MailSettings:
        """Change those that are given, and return them all."""
        if (notices, digest) != (None, None):
            self._rights.require_writable()
        return self._in_team(lambda db, by: persons.mail_settings(db, by.owner, notices, digest))


class AskingCalls(ActorBase):
    def opening(self, question: Question, *, proposed: bool = False) -> Opening:
        """How a question of theirs, or one that they `proposed`, would open. Nothing is written."""
        self._require("propose" if proposed else "ask", writes=False)
        return self._read(opening.opening, question)

    def ask(self, question: Question, *, key: str | None = None) -> TeamMarket:
        """Open a market, funded and netted. Sent again with the same `key`, it gives the same."""
        self._require("ask")
        return self._read(lambda store, rights: opening.ask(store, rights, question, {}, key))

    def ask_series(
        self,
        question: Question,
        every: Every,
        first: date | str,
        times: int,
        *,
        dry_run: bool = False,
    ) -> Batch[Asked]:
        self._require("ask")
        return self._read(series.ask, question, every, first, times, dry_run, {})

    def extend_series(
        self, name: str, until: date | str, every: Every | None = None, *, dry_run: bool = False
    ) -> Batch[Asked]:
        self._require("ask")
        return self._read(series.extend, name, until, every, dry_run)

    def import_questions(
        self, file: SheetFile, *, dry_run: bool = False, **reading: Any
    ) -> Batch[Asked]:
        self._require("ask")
        return self._read(import_questions, file, Reading(**reading), dry_run, {})

    def resolve_many(
        self, outcomes: Mapping[str, Any], *, key: str | None = None, dry_run: bool = False
    ) -> Batch[Resolved]:
        self._require("ask")
        return self._read(resolve_many, outcomes, key, dry_run)

    def import_outcomes(
        self, file: SheetFile, *, dry_run: bool = False, **reading: Any
    ) -> Batch[Resolved]:
        self._require("ask")
        return self._read(import_outcomes, file, Reading(**reading), dry_run)

    def judges(self, group: str | None = None) -> dict[str, str]:
        """The names of those who could judge a question of that group of theirs, by their ids."""
        self._require("ask", writes=False)
        people = self._ask(tables.present) if self._rights.is_in(group) else []
        return {each.trader: each.name or "" for each in people if Rights.of(each).may_judge(group)}

    def propose(self, question: Mapping[str, Any], *, key: str | None = None) -> Proposal:
        """Suggest a question, as JSON, to the authors. A member may have 20 waiting."""
        self._require("propose")
        return self._read(proposals.propose, question, key)

    def proposals(self) -> list[Proposal]:
        """Their own, or for an author everyone's: all that wait, and the latest 100 of the rest."""
        return self._read(proposals.listed)

    def approve(self, id: int, question: Question | None = None) -> TeamMarket:
        """Open a proposal as it is, or as this `question`. That is safe to repeat."""
        self._require("ask")
        return self._read(proposals.approve, id, question)

    def decline(self, id: int, note: str = "") -> Proposal:
        """Decline a proposal, or withdraw one of their own."""
        self._require("propose")
        return self._read(proposals.decline, id, note)

    def edit(self, market: str | TeamMarket, **changes: Any) -> TeamMarket:
        """As the team's `edit`, in a market that they run."""
        return self._read(editing.edit, self._to_run(market), changes)

    def delete(self, market: str | TeamMarket) -> None:
        """Remove a market that they run, and that is still scheduled."""
        row = self._to_run(market)._stored.row
        self._store._call(lambda store: catalogue.delete(store._market(row)._stored, True))

    def run(
        self, market: str | TeamMarket, act: str, *, key: str | None = None, **arguments: Any
    ) -> MarketInfo:
        """Close, reopen, resolve, void, unresolve, deepen or rule_out, with that call's arguments.
        Sent again with the same `key`, it does nothing more, whatever has been done since."""
        stored = self._to_run(market)._stored
        return self._store._call(
            lambda store: running.run(store._market(stored.row), self._rights, act, key, arguments),
            stored.queue,
        )

    def preview(
        self, market: str | TeamMarket, act: str, *, key: str | None = None, **arguments: Any
    ) -> Effects:
        """What `run` would do now. It raises whatever that would, and changes nothing."""
        found, terms = self._to_run(market), (self._rights, act, key, arguments)
        plan = self._read_in(found, lambda m: running.preview(m, *terms), is_long=True)
        is_anonymous = self.market(found).anonymous
        return replace(plan, payouts=None, overdrawn=None) if is_anonymous else plan

    def _to_run(self, market: str | TeamMarket) -> TeamMarket:
        self._refresh()
        self._rights.require_running(found := self.market(market))
        return found


class ManagingCalls(ActorBase):
    def credentials(self) -> list[Credential]:
        """Their own tokens, sessions and unused links."""
        return self._ask(lambda: credentials.listed(self.trader))

    def token(self, label: str = "", *, read_only: bool = False) -> str:
        """A new one of their own. If they came by a token, it ends with that."""
        self._rights.require_writable()
        return self._in_team(members.new_token, self.trader, label, read_only)

    def revoke(self, id: str) -> None:
        self._rights.require_writable()
        self._read(lambda store, rights: credentials.revoke(store._db, rights.owner, id))

    def link(self, member: str | None = None) -> Invitation:
        """One for another device of their own. An admin can make one for a `member` who is locked
        out, which ends all of that member's sign-ins and tokens, and is on record."""
        if member is not None:
            self._require("manage")
        self._rights.require_writable()
        return self._in_team(members.invite, self.trader if member is None else member, None)

    def groups(self) -> dict[str, list[str]]:
        """The members' ids in each of their groups, or for an admin, in every group."""
        return self._in_team(groups.listed)

    def changes(
        self, group: str | None = None, before: datetime | None = None, limit: int = 100
    ) -> list[Change]:
        """The record of changes to them and their groups, or for an admin of all. Newest first."""
        wanted = group and clean_name(group, "a group"), before and moment(before, "before")
        return self._ask(lambda: changes.seen_by(self._rights, *wanted, read_limit(limit)))

    # An admin's. Each is as the team's.

    def members(self) -> list[Member]:
        self._require("manage", writes=False)
        return self._ask(tables.everyone)

    def add(self, name: str, credit: Number | None = None, **place: Any) -> Invitation:
        self._require("manage")
        newcomer, how = Newcomer(name, **place), Admission(self._rights, credit)
        return self._read(lambda store, _: admitting.add(store._db, newcomer, how))

    def add_many(
        self,
        people: Iterable[str | Newcomer],
        credit: Number | None = None,
        *,
        readmit: bool = False,
        dry_run: bool = False,
    ) -> list[Invitation]:
        self._require("manage")
        how = Admission(self._rights, credit, None, readmit, dry_run)
        return self._read(lambda store, _: admitting.add_many(store._db, people, how))

    def edit_member(self, member: str, **changes: Any) -> Member:
        self._require("manage")
        return self._read(lambda store, by: members.edit(store, by, member, **changes))

    def credit(self, member: str, amount: Number, *, key: str | None = None) -> None:
        """Deposit for a member. The admin is not told their balance."""
        self._require("manage")
        self._in_team(members.credit, member, amount, key)

    def credit_all(self, amount: Number, key: str, group: str | None = None) -> tuple[int, int]:
        self._require("manage")
        return self._in_team(members.credit_all, amount, key, group)

    def remove(self, member: str, *, erase: bool = False) -> None:
        self._require("manage")
        self._read(members.remove, member, flag(erase, "erase"))

    def add_group(self, name: str) -> str:
        self._require("manage")
        return self._in_team(groups.add, name)

    def remove_group(self, name: str) -> None:
        self._require("manage")
        self._read(groups.remove, name)

    def settings(
        self, *, credit: Number | None = None, most_cost: Number | None = None
    ) -> Settings:
        self._require("manage", writes=(credit, most_cost) != (None, None))
        given = {"credit": credit, "most_cost": most_cost}
        return self._read(lambda store, _: settings.change(store._db, **given))

    def failures(self) -> list[Failure]:
        self._require("manage", writes=False)
        return self._ask(lambda: outbox.failures(self._rights.groups))


class Actor(ManagingCalls, AskingCalls, TalkingCalls, TradingCalls, CommonCalls):
    """Someone who can see and do only what they may, from a team's `acting_as` or `authenticate`.

    `trader` is their id, and `name` what others call them. A call that is not described is the
    team's, or the store's or the market's with no `trader`. One on a market takes that first, by
    its name or as a `TeamMarket`. Lists are whole, or have a `limit`. An actor's keys, of up to 128
    characters, are their own, and nobody else is shown them. In an anonymous market, others' trades
    have an empty `trader`, and there are no standings. A change to a member or a market holds
    within a second.
    """


class Team:
    """The members of a store, as its operator, who may do anything.

    Where a call takes a `member`, give their name, in any case, or their id. A link starts with its
    `public_url`, which by default is the one that was last set. With a store from `using` or
    `transact`, the calls are part of that transaction.
    """

    def __init__(self, store: Store) -> None:
        if not isinstance(store, Store):
            raise InvalidInput(f"Team takes its Store, not {type(store).__name__}")
        self._store = store

    def add(
        self,
        name: str,
        credit: Number | None = None,
        *,
        email: str | None = None,
        role: Role = "member",
        groups: Iterable[str] = (),
        public_url: str | None = None,
    ) -> Invitation:
        """Add a member, with so much `credit`. One who was removed comes back to their account,
        with no more. It raises `AlreadyExists` if a member has that name."""
        newcomer = Newcomer(name, email, role, groups)
        return self._run(admitting.add, newcomer, Admission(OPERATOR, credit, public_url))

    def add_many(
        self,
        people: Iterable[str | Newcomer],
        credit: Number | None = None,
        *,
        readmit: bool = False,
        dry_run: bool = False,
        public_url: str | None = None,
    ) -> list[Invitation]:
        """Add a list, all or none. That is safe to repeat: it skips whoever is a member, under that
        name or a later one, and unless you `readmit` them, whoever was removed or erased."""
        how = Admission(OPERATOR, credit, public_url, readmit, dry_run)
        return self._run(admitting.add_many, people, how)

    def member(self, member: str) -> Member:
        """That member, who may have been removed."""
        return self._run(members.find, member)

    def members(self) -> list[Member]:
        """Everyone, by name, with those who were removed."""
        return self._run(lambda db: db.ask(tables.everyone()))

    def edit_member(self, member: str, **changes: Any) -> Member:
        """Change their `name`, `email`, `role` or `groups`, or have them `join` or `leave` some.
        Their limit orders are cancelled wherever they may no longer trade."""
        return self._store._call(lambda store: members.edit(store, OPERATOR, member, **changes))

    def remove(self, member: str, *, erase: bool = False) -> Removal:
        """End their sign-ins, links and tokens, and cancel their limit orders. Their trades and
        their money stay. With `erase`, their name, address and comments go too, for good."""
        erases = flag(erase, "erase")
        return self._store._call(lambda store: members.remove(store, OPERATOR, member, erases))

    def erase(self, trader: str) -> Removal:
        """Give any trader a random id. A member is also removed, and their name forgotten."""
        return self._store._call(lambda store: members.erase(store, trader))

    def link(self, member: str, *, public_url: str | None = None) -> Invitation:
        """Another link that signs them in, as for a second device."""
        return self._run(members.invite, OPERATOR, member, public_url)

    def token(self, member: str, label: str = "", *, read_only: bool = False) -> str:
        """A bearer token, which works until it is revoked. Only its hash is kept."""
        return self._run(members.new_token, OPERATOR, member, label, read_only)

    def credentials(self, member: str) -> list[Credential]:
        """Their tokens, sessions and unused links, oldest first."""
        trader = self.member(member).trader
        return self._run(lambda db: db.ask(credentials.listed(trader)))

    def revoke(self, member: str, id: str) -> None:
        """End one of those, and whatever was made with it."""
        self._run(credentials.revoke, self.member(member).trader, id)

    def add_group(self, name: str) -> str:
        """Add a group, with nobody in it."""
        return self._run(groups.add, OPERATOR, name)

    def groups(self) -> dict[str, list[str]]:
        """The ids of each group's members."""
        return self._run(groups.listed, OPERATOR)

    def remove_group(self, name: str) -> None:
        """Remove a group that has no markets."""
        self._store._call(lambda store: groups.remove(store, OPERATOR, name))

    def settings(
        self, *, credit: Number | None = None, most_cost: Number | None = None
    ) -> Settings:
        """Change those that are given, and return them all."""
        return self._run(lambda db: settings.change(db, credit=credit, most_cost=most_cost))

    def opening(self, question: Question) -> Opening:
        """How a question would open. Nothing is written."""
        return self._store._call(lambda store: opening.opening(store, OPERATOR, question))

    def ask(self, question: Question, **terms: Any) -> TeamMarket:
        """Open a market that is funded, netted and sized for the team. `terms` are the `maker`,
        `fee`, `funded`, `netted` or `max_stake` of `create_market`, for any other."""
        return self._store._call(lambda store: opening.ask(store, OPERATOR, question, terms))

    def ask_series(
        self,
        question: Question,
        every: Every,
        first: date | str,
        times: int,
        *,
        dry_run: bool = False,
        **terms: Any,
    ) -> Batch[Asked]:
        """Open a [series](series.md), called by the question's name, all or none. Its times are
        those of the `first` period. That is safe to repeat."""
        return self._store._call(
            lambda store: series.ask(store, OPERATOR, question, every, first, times, dry_run, terms)
        )

    def extend_series(
        self, name: str, until: date | str, every: Every | None = None, *, dry_run: bool = False
    ) -> Batch[Asked]:
        """Add the periods up to that day, each like the last but for its plan."""
        return self._store._call(
            lambda store: series.extend(store, OPERATOR, name, until, every, dry_run)
        )

    def import_questions(
        self,
        file: SheetFile,
        *,
        dry_run: bool = False,
        terms: Mapping[str, Any] | None = None,
        **reading: Any,
    ) -> Batch[Asked]:
        """Open those of a sheet, all or none. It is read as by `import_orders`, and a `zone` is for
        the times that name none. Bytes are taken as by `read_members`."""
        how = Reading(**reading)
        return self._store._call(
            lambda store: import_questions(store, OPERATOR, file, how, dry_run, {**(terms or {})})
        )

    def resolve_many(
        self, outcomes: Mapping[str, Any], *, dry_run: bool = False
    ) -> Batch[Resolved]:
        """Resolve up to 500 markets by name, all or none. That is safe to repeat."""
        return self._store._call(
            lambda store: resolve_many(store, OPERATOR, outcomes, None, dry_run)
        )

    def import_outcomes(
        self, file: SheetFile, *, dry_run: bool = False, **reading: Any
    ) -> Batch[Resolved]:
        """The same, from a sheet."""
        how = Reading(**reading)
        return self._store._call(lambda store: import_outcomes(store, OPERATOR, file, how, dry_run))

    def market(self, name: str) -> TeamMarket:
        """That market, with its group and its judge."""
        return self._store._call(lambda store: visibility.named(store, OPERATOR, name))

    def edit(self, market: str, **changes: Any) -> TeamMarket:
        """As `Market.edit`, which may also change what a `TeamMarket` adds, and while it is
        scheduled, its `outcomes`, `prior`, `max_stake` and `budget`. Those give it a new `id`."""
        found = self.market(market)
        return self._store._call(lambda store: editing.edit(store, OPERATOR, found, changes))

    def rule_out_past(self, now: datetime | None = None) -> None:
        """In each open market that asks for it. The server calls this twice a minute."""
        at = now and moment(now, "now")
        self._store._call(lambda store: passing_days.catch_up_all(store, at))

    def comments(self, market: str) -> list[Comment]:
        """Oldest first, with their writers even if it is anonymous."""
        found = self.market(market)
        return self._run(lambda db: db.ask(comments.listed(OPERATOR, found.id, 0, None)))

    def post_notices(self) -> None:
        """Put what has happened since the last call into people's inboxes. The server calls this,
        and the next two, every 2 s. Several may do so at once."""
        self._store._call(worker.catch_up)

    def send_mail(self, *, links: bool = True) -> int:
        """Send what is due, if it `has_mail`, and say how many went. Without `links`, invitations
        and sign-in links wait."""
        if not (server := self._mail_server):
            return 0
        return self._store._call(lambda store: mails.send_all(store, server, links))

    def send_to_channels(self) -> int:
        """The same, for chat channels."""
        return self._store._call(channels.send_all)

    @property
    def has_mail(self) -> bool:
        """Whether `TREESTORE_SMTP_URL` is set."""
        return self._mail_server is not None

    def failures(self) -> list[Failure]:
        """What has been refused, and will be tried again."""
        return self._run(lambda db: db.ask(outbox.failures(None)))

    def digest(self, tag: str | None = None, group: str | None = None) -> str:
        """The week's digest as text, of a group's markets, or else of those for everyone. It is
        empty if there is no news."""
        return self._store._call(lambda store: digest.as_text(store, tag, group))

    def queue_digest(self, tag: str | None = None, group: str | None = None) -> int:
        """Have `send_mail` send each member their own, or each of that group. It says how many."""
        return self._run(lambda db: outbox.queue_digests(db, *digest.read_terms(db, tag, group)))

    def queue_links(self, emails: Collection[str]) -> None:
        """Have it send a sign-in link to each of these that is a member's, within the limits."""
        self._run(outbox.ask_for_links, places.read_emails(emails))

    def unsubscribe(self, secret: str) -> None:
        """Mail no more notices or digests to whoever was sent this secret."""
        self._run(persons.unsubscribe, secret)

    def add_channel(self, url: str, group: str | None = None) -> Channel:
        """By its URL in Apprise."""
        return self._run(channels.add, url, group)

    def channels(self) -> list[Channel]:
        """Oldest first."""
        return self._run(lambda db: db.ask(channels.listed()))

    def remove_channel(self, id: int) -> None:
        """With whatever it had yet to hear."""
        self._run(channels.remove, id)

    def set_public_url(self, url: str) -> str:
        """Say where members reach the server. It returns that address in its usual form."""
        return self._run(settings.set_site, url)

    def sign_in(self, link: str, label: str = "") -> str | None:
        """Use a link up, for the secret of a session that lasts for `SESSION_LIFE`. It is None if
        the link has been used, or has expired."""
        return self._run(credentials.redeem, link, label)

    def sign_in_with(
        self, account: CompanyAccount, label: str = "", *, admit_all: bool = False
    ) -> str:
        """The secret of a session of 7 days. The first time, the account is tied to the member who
        has its address. Anyone else is `Forbidden`, unless you `admit_all`."""
        return self._run(admitting.sign_in_with, account, admit_all, label)

    def sign_out(self, session: str) -> None:
        """End the session that has this secret."""
        self._run(credentials.end_session, session)

    def authenticate(
        self, secrets: Collection[str], kind: Literal["token", "session", "link"] = "token"
    ) -> dict[str, Actor]:
        """Whose each secret is, in one statement. One that is no good credential of that `kind` is
        left out."""
        began, found = monotonic(), self._run(credentials.owners, secrets, kind)
        actors = {}
        for secret, owner in found.items():
            rights = Rights.of(owner.member, began)
            rights.read_only = owner.read_only
            rights.token = owner.sha256 if kind == "token" else owner.parent
            actors[secret] = Actor(self._store, rights, owner.member.name or "")
        return actors

    def acting_as(self, member: str) -> Actor:
        """That member, who can do only what they may."""
        began, found = monotonic(), self.member(member)
        if found.removed or found.name is None:
            raise Forbidden(f"{found.name or found.trader!r} was removed; add them again first")
        return Actor(self._store, Rights.of(found, began), found.name)

    def acting_as_trader(self, trader: str) -> Actor:
        """Someone whom your own sign-in vouches for. If that is no member's id, they are in no
        group, and may only read, trade and comment."""
        began, name = monotonic(), clean_name(trader, "trader")
        for each in self._run(lambda db: db.ask(tables.with_ids([name]))):
            if not each.removed:
                return Actor(self._store, Rights.of(each, began), each.name or name)
        return Actor(self._store, Rights(name, "member"), name)

    def trader(self, name: str, *, by_account: bool = False) -> str:
        """Whom an operator means: the trader with that id, or else the member who has or had that
        name. With `by_account`, an id that has no account gives way to a member too."""
        return self._run(directory.trader, name, by_account)

    def deposit(self, name: str, amount: Number, key: str | None = None) -> Account:
        """As `Store.deposit`, for whom `trader` finds by account. It refuses a `key` with the name
        of an erased member, who may have had that deposit."""
        return self._run(directory.deposit, name, amount, key)

    def credit_all(self, amount: Number, key: str, group: str | None = None) -> tuple[int, int]:
        """Deposit for every member who can trade, or each of a group, once for each `key`. It gives
        how many they are, and how many were paid now."""
        return self._run(members.credit_all, OPERATOR, amount, key, group)

    def import_orders(self, market: str, path: Any, **options: Any) -> Imported:
        """As `Market.import_orders`, where a trader may be a member's name."""
        return self._store._call(
            lambda store: directory.import_orders(store.market(market), path, **options)
        )

    @cached_property
    def _mail_server(self) -> MailServer | None:
        return MailServer.from_environment()

    def _run(self, work: Callable[[Database, *Args], T], *args: *Args) -> T:
        return self._store._call(lambda store: work(store._db, *args))
