"""`Team` and `Actor`. Do not edit: `make generated` writes this file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Mapping
from contextlib import closing
from datetime import datetime
from itertools import islice
from time import monotonic
from typing import Any, Literal, TypeVar, TypeVarTuple

from treestore.errors import InvalidInput, KeyReused
from treestore.market import Market, MarketProperties
from treestore.operations import accounts
from treestore.operations.trading import commands
from treestore.payoffs import Payoff
from treestore.priors import Prior
from treestore.records import (
    Account,
    Bin,
    Deal,
    Entry,
    Event,
    Imported,
    LimitOrder,
    MarketInfo,
    Quote,
    Rank,
    Snapshot,
    Standing,
    Status,
    Summary,
    Trade,
)
from treestore.report import Report
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query
from treestore.storage.tables import ledger, markets, trades
from treestore.storage.tables.markets import MarketRow
from treestore.store import Store
from treestore.team import credentials, directory, members, stakes, tables
from treestore.team.permissions import Forbidden, Rights
from treestore.team.reading import activity, endings, listing, notices
from treestore.team.results import (
    Activity,
    Holdings,
    Invitation,
    LastBet,
    Listed,
    Member,
    Notice,
    Profile,
    Removal,
    Settlement,
    TeamMarket,
    Version,
)
from treestore.units.names import clean_name
from treestore.units.numbers import Number, flag, read_seq, whole
from treestore.units.resting import OrderStatus

T = TypeVar("T")
_MOST_ITEMS, _MOST_TRADES = 10_000, 1000


class Actor:
    """Someone who can see and do only what they may, from a team's `acting_as` or `authenticate`.

    `trader` is their id, and `name` what others call them. A call that is not described is the
    store's or the market's, with no `trader`. One on a market takes that first, by its name or as
    a `TeamMarket`. Lists are whole, or have a `limit`. An actor's keys, of up to 128 characters,
    are their own, and nobody else is shown them. A second after a member is removed, every call
    raises `Forbidden`.
    """

    def __init__(self, store: Store, rights: Rights, name: str = "") -> None:
        self._store, self._rights, self.name = store, rights, name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or '(an audience)'}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Actor):
            return NotImplemented
        return other._store is self._store and other._rights == self._rights

    def __hash__(self) -> int:
        return hash(self._rights)

    @property
    def trader(self) -> str:
        return self._rights.owner

    @property
    def audience(self) -> Actor:
        """An actor who sees the same markets, and owns nothing. It is equal for all who see the
        same, so what it reads can be shared among them, with it as the key."""
        return Actor(self._store, self._rights.audience)

    # What everyone in an audience sees

    def market(self, market: str | TeamMarket) -> TeamMarket:
        """That market, with its name and its texts as they are now."""

        def find(store: Store) -> TeamMarket:
            if not isinstance(market, MarketProperties):
                return TeamMarket(store.market(market)._stored)
            if not (rows := store._db.ask(markets.with_id(market.id))):
                raise markets.gone(market._stored.row)
            return TeamMarket(store._market(rows[0])._stored)

        return self._read(find)

    def markets(self, status: Status | None = None, tag: str | None = None) -> list[TeamMarket]:
        found = self._read(lambda store: store.markets(status, tag))
        return [TeamMarket(each._stored) for each in found]

    def versions(self, ids: Collection[int]) -> dict[int, Version]:
        """Of the markets with these ids, in one statement. One that is deleted is left out."""
        wanted = [whole(each, "an id", 0, 2**63 - 1) for each in ids]
        return self._read(lambda store: store._db.ask(tables.versions(wanted)))

    def version(self) -> Version:
        """The sum of every market's."""
        return self._read(lambda store: store._db.ask(tables.version_of_all()))

    def names(self, traders: Iterable[str]) -> dict[str, str | None]:
        """What to call each. A trader who is no member goes by their id, and one who is erased has
        no name."""
        wanted = set(traders)
        return self._read(lambda store: members.names_of(store._db, wanted))

    def leaderboard(self, tag: str | None = None) -> list[Rank]:
        return self._read(lambda store: list(store.leaderboard(tag)))

    def report(self, tag: str | None = None, when: Number = 1) -> Report:
        """Of the store's `scores`."""
        return self._read(lambda store: Report(store.scores(tag, when)))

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
        return self._open(market).price(*args, **terms)

    def distribution(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Bin]:
        return self._open(market).distribution(*args, **terms)

    def history(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Snapshot]:
        return self._open(market).history(*args, **terms)

    def standings(self, market: str | TeamMarket) -> list[Standing]:
        return self._read_in(market, lambda found: list(found.standings()))

    def events(self, market: str | TeamMarket, after: int = 0) -> list[Event]:
        return self._read_in(market, lambda found: list(found.events(after)))

    def deals(self, market: str | TeamMarket, after: int = 0, limit: int = 100) -> list[Deal]:
        """The list ends early, once it has 1,000 trades."""

        def read(found: Market) -> list[Deal]:
            page, trades = list[Deal](), 0
            for deal in islice(found.deals(after), _count(limit)):
                page.append(self._rights.seen_deal(deal))
                if (trades := trades + len(deal.trades)) >= _MOST_TRADES:
                    break
            return page

        return self._read_in(market, read)

    def watch(
        self, market: str | TeamMarket, after_trade: int = 0, after_event: int = 0
    ) -> Generator[Trade | Event, None]:
        log: Any = self._open(market).watch(after_trade, after_event)
        with closing(log):
            for item in log:
                self._check()
                yield self._rights.seen(item) if isinstance(item, Trade) else item

    def quote(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Quote:
        return self._open(market).quote(*args, **terms)

    def quote_bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return self._open(market).quote_bet(*args, **terms)

    def quote_payoff(self, market: str | TeamMarket, payoff: Payoff) -> Deal:
        return self._open(market).quote_payoff(payoff)

    # What is their own

    def search(
        self,
        text: str = "",
        status: Status | None = None,
        tag: str | None = None,
        sort: Literal["closing", "new", "active"] | None = None,
        mine: Literal["held", "untraded"] | None = None,
    ) -> list[Listed]:
        """The markets with all these words in their titles or names, as `GET /markets` has them."""
        wanted = self.trader, text, status, tag, sort, mine
        return self._read(lambda store: listing.search(store, *wanted))

    def profile(self) -> Profile:
        """Their money."""
        held = self._read(lambda store: store._db.ask(ledger.balance(self.trader)))
        return Profile(accounts.as_account(held), held.entries)

    def statement(self, after: int = 0, limit: int = 100) -> list[Entry]:
        most = _count(limit)
        found = self._read(lambda store: [*islice(store.statement(self.trader, after), most)])
        return [self._rights.seen(entry) for entry in found]

    def activity(self, before: int | None = None, limit: int = 100) -> list[Activity]:
        """Their statement by orders, newest first. It ends early, after 10,000 entries."""
        wanted = self.trader, 2**63 - 1 if before is None else read_seq(before), _count(limit)
        return self._read(lambda store: activity.activity(store, *wanted))

    def notices(self) -> list[Notice]:
        """The latest 100 of each kind, newest first."""
        return self._read(lambda store: notices.notices(store, self.trader))

    def portfolio(self) -> list[Standing]:
        return self._read(lambda store: store.portfolio(self.trader))

    def holdings(self, market: str | TeamMarket) -> Holdings:
        """What they hold there, what they paid, and what it is worth."""
        return self._read_in(market, lambda found: endings.holdings(found, self.trader))

    def last_bet(self, market: str | TeamMarket) -> LastBet:
        """What `keep_belief` was last given there, or it raises `NotFound`."""
        return self._read_in(market, lambda found: stakes.last_bet(found, self.trader))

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
            theirs = islice(found.orders(self.trader, status, after), _count(limit))
            return [self._rights.seen(order) for order in theirs]

        return self._read_in(market, read)

    def quote_rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return self._open(market).quote_rebalance(*args, **terms, trader=self.trader)

    def quote_stake(
        self, market: str | TeamMarket, belief: Prior, stake: Number, bins: int = 50
    ) -> Deal:
        """The rebalance, or if it is not netted the bet, that leaves at most `stake` at risk there
        in all."""
        wanted = self.trader, belief, stake, bins
        return self._read_in(market, lambda found: stakes.quote(found, *wanted), is_long=True)

    def quote_cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return self._open(market).quote_cash_out(self.trader, **terms)

    def buy(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade:
        return self._rights.seen(self._order(market, Market.buy, *args, **terms))

    def sell(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade:
        return self._rights.seen(self._order(market, Market.sell, *args, **terms))

    def buy_payoff(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        deal = self._order(market, Market.buy_payoff, *args, **terms)
        return self._rights.seen_deal(deal)

    def take_stake(
        self,
        market: str | TeamMarket,
        payoff: Payoff,
        *,
        max_cost: Number | None = None,
        key: str | None = None,
    ) -> Deal:
        """Trade exactly the payoff that `quote_stake` gave."""

        def trade(found: Market, trader: str, key: str | None) -> Deal:
            terms = found._definition, payoff, trader, max_cost, key
            return found._submit(lambda: commands.quoted_rebalance(*terms))

        return self._rights.seen_deal(self._order(market, trade, key=key))

    def keep_belief(
        self,
        market: str | TeamMarket,
        deal: Deal,
        belief: Mapping[str, object],
        *,
        stake: Number | None = None,
        cash: Number = 0,
    ) -> None:
        """Keep any JSON as the belief of their deal, with its `stake`, or the `cash` it added."""
        kept = self._rights.trader_in(self._open(market)), deal, belief, stake, cash
        self._read_in(market, lambda found: stakes.keep(found, *kept))

    def bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return self._rights.seen_deal(self._order(market, Market.bet, *args, **terms))

    def rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        deal = self._order(market, Market.rebalance, *args, **terms)
        return self._rights.seen_deal(deal)

    def cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return self._rights.seen_deal(self._order(market, Market.cash_out, **terms))

    def place(self, market: str | TeamMarket, *args: Any, **terms: Any) -> LimitOrder:
        return self._rights.seen(self._order(market, Market.place, *args, **terms))

    def cancel(self, market: str | TeamMarket, id: int) -> LimitOrder:
        found = self._open(market)
        return self._rights.seen(found.cancel(id, trader=self._rights.trader_in(found)))

    # Every call above comes through these.

    def _check(self) -> None:
        if self._rights.are_stale:
            self._store._call(lambda store: self._rights.check(store._db))

    def _read(self, work: Callable[[Store], T]) -> T:
        self._check()
        return self._store._call(work)

    def _open(self, market: str | TeamMarket) -> Market:
        self._check()
        found = market if isinstance(market, TeamMarket) else self.market(market)
        return self._store._market(found._stored.row)

    def _read_in(
        self, market: str | TeamMarket, work: Callable[[Market], T], is_long: bool = False
    ) -> T:
        """A long one takes its turn with that market's other long reads."""
        stored = self._open(market)._stored
        queue = stored.computing_queue if is_long else None
        return self._store._call(lambda store: work(store._market(stored.row)), queue)

    def _ask_in(self, market: str | TeamMarket, query: Callable[[MarketRow], Query[T]]) -> T:
        return self._read_in(market, lambda m: m._stored.db.ask(query(m._stored.row)))

    def _order(
        self,
        market: str | TeamMarket,
        call: Callable[..., T],
        /,
        *args: Any,
        key: str | None = None,
        **terms: Any,
    ) -> T:
        found = self._open(market)
        trader, stored_key = self._rights.trader_in(found), self._rights.stored_key(key)
        try:
            return call(found, *args, **terms, trader=trader, key=stored_key)
        except KeyReused:  # whose own words have the stored key
            raise KeyReused(f"key {key!r} was used for a different order; use a new one") from None


def _count(limit: object) -> int:
    return whole(limit, "limit", 1, _MOST_ITEMS)


Args = TypeVarTuple("Args")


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
        self, name: str, credit: Number | None = None, *, public_url: str | None = None
    ) -> Invitation:
        """Add a member, with so much `credit`. One who was removed comes back to their account,
        with no more. It raises `AlreadyExists` if a member has that name."""
        return self._run(members.add, name, credit, public_url)

    def add_many(
        self,
        names: Iterable[str],
        credit: Number | None = None,
        *,
        readmit: bool = False,
        public_url: str | None = None,
    ) -> list[Invitation]:
        """Add a list, all or none. That is safe to repeat: it skips whoever is a member, under that
        name or a later one, and unless you `readmit` them, whoever was removed or erased."""
        return self._run(members.add_many, names, credit, readmit, public_url)

    def member(self, member: str) -> Member:
        """That member, who may have been removed."""
        return self._run(members.find, member)

    def members(self) -> list[Member]:
        """Everyone, by name, with those who were removed."""
        return self._run(lambda db: db.ask(tables.everyone()))

    def rename(self, member: str, name: str) -> Member:
        """Change the name that others see. They stay signed in."""
        return self._run(members.rename, member, name)

    def remove(self, member: str, *, erase: bool = False) -> Removal:
        """End their sign-ins, links and tokens, and cancel their limit orders. Their trades and
        their money stay. With `erase`, their name is forgotten too, for good."""
        erases = flag(erase, "erase")
        return self._store._call(lambda store: members.remove(store, member, erases))

    def erase(self, trader: str) -> Removal:
        """Give any trader a random id. A member is also removed, and their name forgotten."""
        return self._store._call(lambda store: members.erase(store, trader))

    def link(self, member: str, *, public_url: str | None = None) -> Invitation:
        """Another link that signs them in, as for a second device."""
        return self._run(members.invite, member, public_url)

    def token(self, member: str) -> str:
        """A bearer token, which works until they are removed. Only its hash is kept."""
        return self._run(members.new_token, member)

    def set_public_url(self, url: str) -> str:
        """Say where members reach the server. It returns that address in its usual form."""
        return self._run(credentials.set_site, url)

    def sign_in(self, link: str) -> str | None:
        """Use a link up, for the secret of a session that lasts for `SESSION_LIFE`. It is None if
        the link has been used, or has expired."""
        return self._run(credentials.redeem, link)

    def sign_out(self, session: str) -> None:
        """End the session that has this secret."""
        self._run(credentials.end_session, session)

    def authenticate(
        self, secrets: Collection[str], kind: Literal["token", "session", "link"] = "token"
    ) -> dict[str, Actor]:
        """Whose each secret is, in one statement. One that is no good credential of that `kind` is
        left out."""
        began, found = monotonic(), self._run(credentials.owners, secrets, kind)
        return {
            secret: Actor(self._store, Rights(owner.trader, began), owner.name)
            for secret, owner in found.items()
        }

    def acting_as(self, member: str) -> Actor:
        """That member, who can do only what they may."""
        began, found = monotonic(), self.member(member)
        if found.removed or found.name is None:
            raise Forbidden(f"{found.name or found.trader!r} was removed; add them again first")
        return Actor(self._store, Rights(found.trader, began), found.name)

    def acting_as_trader(self, trader: str) -> Actor:
        """Someone whom your own sign-in vouches for. They may do what a member may, and need not
        be one."""
        return Actor(self._store, Rights(name := clean_name(trader, "trader")), name)

    def trader(self, name: str, *, by_account: bool = False) -> str:
        """Whom an operator means: the trader with that id, or else the member who has or had that
        name. With `by_account`, an id that has no account gives way to a member too."""
        return self._run(directory.trader, name, by_account)

    def deposit(self, name: str, amount: Number, key: str | None = None) -> Account:
        """As `Store.deposit`, for whom `trader` finds by account. It refuses a `key` with the name
        of an erased member, who may have had that deposit."""
        return self._run(directory.deposit, name, amount, key)

    def import_orders(self, market: str, path: Any, **options: Any) -> Imported:
        """As `Market.import_orders`, where a trader may be a member's name."""
        return self._store._call(
            lambda store: directory.import_orders(store.market(market), path, **options)
        )

    def _run(self, work: Callable[[Database, *Args], T], *args: *Args) -> T:
        return self._store._call(lambda store: work(store._db, *args))
