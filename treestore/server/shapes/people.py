"""Managing people: the bodies, and then the results. None has a balance, which would show trades
in private and anonymous markets."""

from __future__ import annotations

from typing import Literal

from pydantic import Base64Bytes, Field

from treestore.server.shapes.bodies import Arguments, Value
from treestore.server.shapes.own import Role
from treestore.server.shapes.questions import Person
from treestore.server.shapes.results import Exact, Result


class _Place(Arguments):
    email: str | None = None
    role: Role = "member"
    groups: list[str] = Field([])


class NewMember(_Place):
    name: str
    credit: Value | None = None


class MemberEdit(_Place):
    """What is left out stays as it is. `groups` replaces them all."""

    name: str = ""
    join: list[str] = Field([])
    leave: list[str] = Field([])


class Sheet(Arguments):
    file: Base64Bytes = Field(strict=False, description="A CSV or xlsx file, in base64.")
    credit: Value | None = None
    readmit: bool = False


class Credit(Arguments):
    amount: Value


class CreditForAll(Credit):
    group: str | None = None


class NewGroup(Arguments):
    name: str


class SettingsEdit(Arguments):
    credit: Value | None = None
    most_cost: Value | None = None


class Credited(Result):
    members: int = Field(description="How many can trade.")
    paid: int = Field(description="How many of them had not had it with that key.")


class Member(Person):
    email: str | None
    role: Role
    groups: list[str]
    added_at: Exact
    removed: bool


class Invitation(Result):
    """Someone who was skipped has no `link`. In a preview, the rest have an empty one."""

    trader: str | None
    name: str
    was: Literal["new", "present", "removed", "renamed", "erased"]
    link: str | None


class Row(Invitation):
    """With what the sheet says of them."""

    email: str | None
    role: Role
    groups: list[str]


class Import(Result):
    items: list[Row]
    notes: list[str]


class Group(Result):
    name: str
    members: list[Person]


class Change(Result):
    """`by` is null for the operator."""

    at: Exact
    by: Person | None
    kind: str
    member: Person | None
    group: str | None
    value: str | None


class Settings(Result):
    """A new member's usual `credit`, and the most that an author's question may cost."""

    credit: Exact
    most_cost: Exact
