"""What the operator can do. `tools/twins.py` writes the blocking form from this."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from time import monotonic
from typing import Any, Literal, TypeVarTuple

from treestore.aio.twins import AsyncStore
from treestore.errors import InvalidInput
from treestore.records import Account, Imported
from treestore.storage.database import Database
from treestore.team import credentials, directory, members, tables
from treestore.team.actor import AsyncActor, T
from treestore.team.permissions import Forbidden, Rights
from treestore.team.results import Invitation, Member, Removal
from treestore.units.names import clean_name
from treestore.units.numbers import Number, flag

Args = TypeVarTuple("Args")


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
        self, name: str, credit: Number | None = None, *, public_url: str | None = None
    ) -> Invitation:
        """Add a member, with so much `credit`. One who was removed comes back to their account,
        with no more. It raises `AlreadyExists` if a member has that name."""
        return await self._run(members.add, name, credit, public_url)

    async def add_many(
        self,
        names: Iterable[str],
        credit: Number | None = None,
        *,
        readmit: bool = False,
        public_url: str | None = None,
    ) -> list[Invitation]:
        """Add a list, all or none. That is safe to repeat: it skips whoever is a member, under that
        name or a later one, and unless you `readmit` them, whoever was removed or erased."""
        return await self._run(members.add_many, names, credit, readmit, public_url)

    async def member(self, member: str) -> Member:
        """That member, who may have been removed."""
        return await self._run(members.find, member)

    async def members(self) -> list[Member]:
        """Everyone, by name, with those who were removed."""
        return await self._run(lambda db: db.ask(tables.everyone()))

    async def rename(self, member: str, name: str) -> Member:
        """Change the name that others see. They stay signed in."""
        return await self._run(members.rename, member, name)

    async def remove(self, member: str, *, erase: bool = False) -> Removal:
        """End their sign-ins, links and tokens, and cancel their limit orders. Their trades and
        their money stay. With `erase`, their name is forgotten too, for good."""
        erases = flag(erase, "erase")
        return await self._store._call(lambda store: members.remove(store, member, erases))

    async def erase(self, trader: str) -> Removal:
        """Give any trader a random id. A member is also removed, and their name forgotten."""
        return await self._store._call(lambda store: members.erase(store, trader))

    async def link(self, member: str, *, public_url: str | None = None) -> Invitation:
        """Another link that signs them in, as for a second device."""
        return await self._run(members.invite, member, public_url)

    async def token(self, member: str) -> str:
        """A bearer token, which works until they are removed. Only its hash is kept."""
        return await self._run(members.new_token, member)

    async def set_public_url(self, url: str) -> str:
        """Say where members reach the server. It returns that address in its usual form."""
        return await self._run(credentials.set_site, url)

    async def sign_in(self, link: str) -> str | None:
        """Use a link up, for the secret of a session that lasts for `SESSION_LIFE`. It is None if
        the link has been used, or has expired."""
        return await self._run(credentials.redeem, link)

    async def sign_out(self, session: str) -> None:
        """End the session that has this secret."""
        await self._run(credentials.end_session, session)

    async def authenticate(
        self, secrets: Collection[str], kind: Literal["token", "session", "link"] = "token"
    ) -> dict[str, AsyncActor]:
        """Whose each secret is, in one statement. One that is no good credential of that `kind` is
        left out."""
        began, found = monotonic(), await self._run(credentials.owners, secrets, kind)
        return {
            secret: AsyncActor(self._store, Rights(owner.trader, began), owner.name)
            for secret, owner in found.items()
        }

    async def acting_as(self, member: str) -> AsyncActor:
        """That member, who can do only what they may."""
        began, found = monotonic(), await self.member(member)
        if found.removed or found.name is None:
            raise Forbidden(f"{found.name or found.trader!r} was removed; add them again first")
        return AsyncActor(self._store, Rights(found.trader, began), found.name)

    def acting_as_trader(self, trader: str) -> AsyncActor:
        """Someone whom your own sign-in vouches for. They may do what a member may, and need not
        be one."""
        return AsyncActor(self._store, Rights(name := clean_name(trader, "trader")), name)

    async def trader(self, name: str, *, by_account: bool = False) -> str:
        """Whom an operator means: the trader with that id, or else the member who has or had that
        name. With `by_account`, an id that has no account gives way to a member too."""
        return await self._run(directory.trader, name, by_account)

    async def deposit(self, name: str, amount: Number, key: str | None = None) -> Account:
        """As `Store.deposit`, for whom `trader` finds by account. It refuses a `key` with the name
        of an erased member, who may have had that deposit."""
        return await self._run(directory.deposit, name, amount, key)

    async def import_orders(self, market: str, path: Any, **options: Any) -> Imported:
        """As `Market.import_orders`, where a trader may be a member's name."""
        return await self._store._call(
            lambda store: directory.import_orders(store.market(market), path, **options)
        )

    async def _run(self, work: Callable[[Database, *Args], T], *args: *Args) -> T:
        return await self._store._call(lambda store: work(store._db, *args))
