"""Comments, notices and mail: the bodies, and then the results."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from treestore.server.shapes.bodies import Arguments
from treestore.server.shapes.results import Exact, Markup, Page, Result

MailRate = Literal["at_once", "daily", "never"]


class CommentText(Arguments):
    text: str = Field(description="Up to 2,000 characters of Markdown.")


class ReadUntil(Arguments):
    until: int | None = Field(None, ge=0, lt=2**53, description="A notice's id. By default, all.")


class MailSettingsEdit(Arguments):
    notices: MailRate | None = None
    digest: bool | None = None


class Comment(Result):
    """If it is anonymous, and not your own, it has no `name` or `trader`."""

    id: int
    name: str | None
    text: str
    at: Exact
    deal: int | None = Field(description="The deal that it is the reason for.")
    trader: str | None
    markup: list[Markup | str]
    edited_at: Exact | None
    cost: Exact | None = Field(description="Of that deal.")
    is_own: bool


class CommentsVersion(Result):
    version: str


class Notice(Result):
    id: int
    kind: Literal[
        "resolve", "void", "unresolve", "order", "comment", "closing", "closed", "proposed",
        "approved", "declined", "deposit", "withdraw", "address",
    ]  # fmt: skip
    at: Exact
    read: bool
    market: str | None
    title: str | None = Field(description="The market's, or the proposal's.")
    text: str
    amount: Exact | None
    profit: Exact | None
    order: int | None


class Inbox(Page[Notice]):
    unread: int


class MailSettings(Result):
    email: str | None
    notices: MailRate
    digest: bool


class Failure(Result):
    """`name` is the member's or the chat service's. It is null for a fault of the mail server, or
    if it would tell who has had a notice."""

    to: Literal["mail", "channel"]
    name: str | None
    error: str
    since: Exact
    next_at: Exact
