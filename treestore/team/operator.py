"""What the operator can do. `tools/twins.py` writes the blocking form from this."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, datetime
from functools import cached_property
from time import monotonic
from typing import Any, Literal

from treestore.aio.twins import AsyncStore
from treestore.errors import InvalidInput
from treestore.records import Account, Imported
from treestore.sheets.files.opening import SheetFile
from treestore.storage.database import Database
from treestore.team import comments, visibility
from treestore.team.actor import AsyncActor
from treestore.team.actor.base import Args, T
from treestore.team.batches import series
from treestore.team.batches.outcome_sheets import import_outcomes
from treestore.team.batches.question_sheets import import_questions
from treestore.team.batches.resolving import resolve_many
from treestore.team.batches.sheet_rows import Reading
from treestore.team.notices import worker
from treestore.team.people import (
    admitting,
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
from treestore.team.permissions import OPERATOR, Forbidden, Rights
from treestore.team.questions import editing, opening, passing_days
from treestore.team.questions.question import Question
from treestore.team.results import (
    Asked,
    Batch,
    Channel,
    Comment,
    Credential,
    Every,
    Failure,
    Invitation,
    Member,
    Newcomer,
    Opening,
    Removal,
    Resolved,
    Role,
    Settings,
    TeamMarket,
)
from treestore.team.sending import channels, digest, mails, outbox
from treestore.team.sending.smtp import MailServer
from treestore.units.names import clean_name
from treestore.units.numbers import Number, flag
from treestore.units.times import moment


class AsyncTeam:
    """The members of a store, as its operator, who may do anything.

    Where a call takes a `member`, give their name, in any case, or their id. A link starts with its
    `public_url`, which by default is the one that was last set. With a store from `using` or
    `transact`, the calls are part of that transaction.
    """

    def __init__(self, store: AsyncStore) -> None:
        if not isinstance(store, AsyncStore):
            raise InvalidInput(f"AsyncTeam takes its AsyncStore, not {type(store).__name__}")
        self._store = store

    async def add(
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
        return await self._run(admitting.add, newcomer, Admission(OPERATOR, credit, public_url))

    async def add_many(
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
        return await self._run(admitting.add_many, people, how)

    async def member(self, member: str) -> Member:
        """That member, who may have been removed."""
        return await self._run(members.find, member)

    async def members(self) -> list[Member]:
        """Everyone, by name, with those who were removed."""
        return await self._run(lambda db: db.ask(tables.everyone()))

    async def edit_member(self, member: str, **changes: Any) -> Member:
        """Change their `name`, `email`, `role` or `groups`, or have them `join` or `leave` some.
        Their limit orders are cancelled wherever they may no longer trade."""
        return await self._store._call(
            lambda store: members.edit(store, OPERATOR, member, **changes)
        )

    async def remove(self, member: str, *, erase: bool = False) -> Removal:
        """End their sign-ins, links and tokens, and cancel their limit orders. Their trades and
        their money stay. With `erase`, their name, address and comments go too, for good."""
        erases = flag(erase, "erase")
        return await self._store._call(
            lambda store: members.remove(store, OPERATOR, member, erases)
        )

    async def erase(self, trader: str) -> Removal:
        """Give any trader a random id. A member is also removed, and their name forgotten."""
        return await self._store._call(lambda store: members.erase(store, trader))

    async def link(self, member: str, *, public_url: str | None = None) -> Invitation:
        """Another link that signs them in, as for a second device."""
        return await self._run(members.invite, OPERATOR, member, public_url)

    async def token(self, member: str, label: str = "", *, read_only: bool = False) -> str:
        """A bearer token, which works until it is revoked. Only its hash is kept."""
        return await self._run(members.new_token, OPERATOR, member, label, read_only)

    async def credentials(self, member: str) -> list[Credential]:
        """Their tokens, sessions and unused links, oldest first."""
        trader = (await self.member(member)).trader
        return await self._run(lambda db: db.ask(credentials.listed(trader)))

    async def revoke(self, member: str, id: str) -> None:
        """End one of those, and whatever was made with it."""
        await self._run(credentials.revoke, (await self.member(member)).trader, id)

    async def add_group(self, name: str) -> str:
        """Add a group, with nobody in it."""
        return await self._run(groups.add, OPERATOR, name)

    async def groups(self) -> dict[str, list[str]]:
        """The ids of each group's members."""
        return await self._run(groups.listed, OPERATOR)

    async def remove_group(self, name: str) -> None:
        """Remove a group that has no markets."""
        await self._store._call(lambda store: groups.remove(store, OPERATOR, name))

    async def settings(
        self, *, credit: Number | None = None, most_cost: Number | None = None
    ) -> Settings:
        """Change those that are given, and return them all."""
        return await self._run(lambda db: settings.change(db, credit=credit, most_cost=most_cost))

    async def opening(self, question: Question) -> Opening:
        """How a question would open. Nothing is written."""
        return await self._store._call(lambda store: opening.opening(store, OPERATOR, question))

    async def ask(self, question: Question, **terms: Any) -> TeamMarket:
        """Open a market that is funded, netted and sized for the team. `terms` are the `maker`,
        `fee`, `funded`, `netted` or `max_stake` of `create_market`, for any other."""
        return await self._store._call(lambda store: opening.ask(store, OPERATOR, question, terms))

    async def ask_series(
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
        return await self._store._call(
            lambda store: series.ask(store, OPERATOR, question, every, first, times, dry_run, terms)
        )

    async def extend_series(
        self, name: str, until: date | str, every: Every | None = None, *, dry_run: bool = False
    ) -> Batch[Asked]:
        """Add the periods up to that day, each like the last but for its plan."""
        return await self._store._call(
            lambda store: series.extend(store, OPERATOR, name, until, every, dry_run)
        )

    async def import_questions(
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
        return await self._store._call(
            lambda store: import_questions(store, OPERATOR, file, how, dry_run, {**(terms or {})})
        )

    async def resolve_many(
        self, outcomes: Mapping[str, Any], *, dry_run: bool = False
    ) -> Batch[Resolved]:
        """Resolve up to 500 markets by name, all or none. That is safe to repeat."""
        return await self._store._call(
            lambda store: resolve_many(store, OPERATOR, outcomes, None, dry_run)
        )

    async def import_outcomes(
        self, file: SheetFile, *, dry_run: bool = False, **reading: Any
    ) -> Batch[Resolved]:
        """The same, from a sheet."""
        how = Reading(**reading)
        return await self._store._call(
            lambda store: import_outcomes(store, OPERATOR, file, how, dry_run)
        )

    async def market(self, name: str) -> TeamMarket:
        """That market, with its group and its judge."""
        return await self._store._call(lambda store: visibility.named(store, OPERATOR, name))

    async def edit(self, market: str, **changes: Any) -> TeamMarket:
        """As `Market.edit`, which may also change what a `TeamMarket` adds, and while it is
        scheduled, its `outcomes`, `prior`, `max_stake` and `budget`. Those give it a new `id`."""
        found = await self.market(market)
        return await self._store._call(lambda store: editing.edit(store, OPERATOR, found, changes))

    async def rule_out_past(self, now: datetime | None = None) -> None:
        """In each open market that asks for it. The server calls this twice a minute."""
        at = now and moment(now, "now")
        await self._store._call(lambda store: passing_days.catch_up_all(store, at))

    async def comments(self, market: str) -> list[Comment]:
        """Oldest first, with their writers even if it is anonymous."""
        found = await self.market(market)
        return await self._run(lambda db: db.ask(comments.listed(OPERATOR, found.id, 0, None)))

    async def post_notices(self) -> None:
        """Put what has happened since the last call into people's inboxes. The server calls this,
        and the next two, every 2 s. Several may do so at once."""
        await self._store._call(worker.catch_up)

    async def send_mail(self, *, links: bool = True) -> int:
        """Send what is due, if it `has_mail`, and say how many went. Without `links`, invitations
        and sign-in links wait."""
        if not (server := self._mail_server):
            return 0
        return await self._store._call(lambda store: mails.send_all(store, server, links))

    async def send_to_channels(self) -> int:
        """The same, for chat channels."""
        return await self._store._call(channels.send_all)

    @property
    def has_mail(self) -> bool:
        """Whether `TREESTORE_SMTP_URL` is set."""
        return self._mail_server is not None

    async def failures(self) -> list[Failure]:
        """What has been refused, and will be tried again."""
        return await self._run(lambda db: db.ask(outbox.failures(None)))

    async def digest(self, tag: str | None = None, group: str | None = None) -> str:
        """The week's digest as text, of a group's markets, or else of those for everyone. It is
        empty if there is no news."""
        return await self._store._call(lambda store: digest.as_text(store, tag, group))

    async def queue_digest(self, tag: str | None = None, group: str | None = None) -> int:
        """Have `send_mail` send each member their own, or each of that group. It says how many."""
        return await self._run(
            lambda db: outbox.queue_digests(db, *digest.read_terms(db, tag, group))
        )

    async def queue_links(self, emails: Collection[str]) -> None:
        """Have it send a sign-in link to each of these that is a member's, within the limits."""
        await self._run(outbox.ask_for_links, places.read_emails(emails))

    async def unsubscribe(self, secret: str) -> None:
        """Mail no more notices or digests to whoever was sent this secret."""
        await self._run(persons.unsubscribe, secret)

    async def add_channel(self, url: str, group: str | None = None) -> Channel:
        """By its URL in Apprise."""
        return await self._run(channels.add, url, group)

    async def channels(self) -> list[Channel]:
        """Oldest first."""
        return await self._run(lambda db: db.ask(channels.listed()))

    async def remove_channel(self, id: int) -> None:
        """With whatever it had yet to hear."""
        await self._run(channels.remove, id)

    async def set_public_url(self, url: str) -> str:
        """Say where members reach the server. It returns that address in its usual form."""
        return await self._run(settings.set_site, url)

    async def sign_in(self, link: str, label: str = "") -> str | None:
        """Use a link up, for the secret of a session that lasts for `SESSION_LIFE`. It is None if
        the link has been used, or has expired."""
        return await self._run(credentials.redeem, link, label)

    async def sign_in_with(
        self, account: CompanyAccount, label: str = "", *, admit_all: bool = False
    ) -> str:
        """The secret of a session of 7 days. The first time, the account is tied to the member who
        has its address. Anyone else is `Forbidden`, unless you `admit_all`."""
        return await self._run(admitting.sign_in_with, account, admit_all, label)

    async def sign_out(self, session: str) -> None:
        """End the session that has this secret."""
        await self._run(credentials.end_session, session)

    async def authenticate(
        self, secrets: Collection[str], kind: Literal["token", "session", "link"] = "token"
    ) -> dict[str, AsyncActor]:
        """Whose each secret is, in one statement. One that is no good credential of that `kind` is
        left out."""
        began, found = monotonic(), await self._run(credentials.owners, secrets, kind)
        actors = {}
        for secret, owner in found.items():
            rights = Rights.of(owner.member, began)
            rights.read_only = owner.read_only
            rights.token = owner.sha256 if kind == "token" else owner.parent
            actors[secret] = AsyncActor(self._store, rights, owner.member.name or "")
        return actors

    async def acting_as(self, member: str) -> AsyncActor:
        """That member, who can do only what they may."""
        began, found = monotonic(), await self.member(member)
        if found.removed or found.name is None:
            raise Forbidden(f"{found.name or found.trader!r} was removed; add them again first")
        return AsyncActor(self._store, Rights.of(found, began), found.name)

    async def acting_as_trader(self, trader: str) -> AsyncActor:
        """Someone whom your own sign-in vouches for. If that is no member's id, they are in no
        group, and may only read, trade and comment."""
        began, name = monotonic(), clean_name(trader, "trader")
        for each in await self._run(lambda db: db.ask(tables.with_ids([name]))):
            if not each.removed:
                return AsyncActor(self._store, Rights.of(each, began), each.name or name)
        return AsyncActor(self._store, Rights(name, "member"), name)

    async def trader(self, name: str, *, by_account: bool = False) -> str:
        """Whom an operator means: the trader with that id, or else the member who has or had that
        name. With `by_account`, an id that has no account gives way to a member too."""
        return await self._run(directory.trader, name, by_account)

    async def deposit(self, name: str, amount: Number, key: str | None = None) -> Account:
        """As `Store.deposit`, for whom `trader` finds by account. It refuses a `key` with the name
        of an erased member, who may have had that deposit."""
        return await self._run(directory.deposit, name, amount, key)

    async def credit_all(
        self, amount: Number, key: str, group: str | None = None
    ) -> tuple[int, int]:
        """Deposit for every member who can trade, or each of a group, once for each `key`. It gives
        how many they are, and how many were paid now."""
        return await self._run(members.credit_all, OPERATOR, amount, key, group)

    async def import_orders(self, market: str, path: Any, **options: Any) -> Imported:
        """As `Market.import_orders`, where a trader may be a member's name."""
        return await self._store._call(
            lambda store: directory.import_orders(store.market(market), path, **options)
        )

    @cached_property
    def _mail_server(self) -> MailServer | None:
        return MailServer.from_environment()

    async def _run(self, work: Callable[[Database, *Args], T], *args: *Args) -> T:
        return await self._store._call(lambda store: work(store._db, *args))
