"""What each mail says. It is written just before it is sent, of what its reader then sees."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from urllib.parse import urlsplit

from treestore.storage.database import Span
from treestore.storage.driver.queries import Query, statement
from treestore.store import Store
from treestore.team import visibility, words
from treestore.team.notices import inbox
from treestore.team.people import credentials, persons, settings, tables
from treestore.team.permissions import Rights
from treestore.team.results import Member, Notice, NoticeKind, TeamMarket
from treestore.team.sending import courier, letters, outbox
from treestore.team.sending.courier import Parcel
from treestore.team.sending.digest import Digests
from treestore.team.sending.letters import Item, Letter, Link, Section
from treestore.team.sending.outbox import Job
from treestore.team.sending.smtp import MailServer

_ASKED_LINK_LIFE = timedelta(days=1)
_MOST_LISTED, _MOST_COUNTED = 30, 1000
_STATUS_WHILE_TRUE = {"closing": "open", "closed": "closed"}
_PAGES = {"proposed": "to-do", "declined": "to-do", "address": "inbox"}
# A mail has its notices in this order, and the first gives it its subject.
_SUBJECTS: dict[NoticeKind, str] = {
    "address": "Your address was changed",
    "resolve": "Resolved",
    "void": "Cancelled",
    "unresolve": "No longer settled",
    "closed": "Ready to settle",
    "closing": "Closing soon",
    "approved": "Approved",
    "declined": "Declined",
    "proposed": "Proposed",
    "order": "Your limit order",
    "comment": "New comment",
    "deposit": "You have new credit",
    "withdraw": "Credit was taken out",
}


def send_all(store: Store, server: MailServer, with_links: bool) -> int:
    outbox.queue_what_is_due(store._db)
    kinds = [*["link", "invitation"] * with_links, "notices", "digest"]
    return courier.send_all(store._db, kinds, partial(_pack, store, server, Digests(store)))


def _pack(store: Store, server: MailServer, digests: Digests, jobs: list[Job]) -> Parcel:
    [job], db = jobs, store._db
    members = db.ask(tables.of_person(job.person))
    if not members or members[0].removed or not (email := members[0].email):
        return Parcel()
    member, site = members[0], settings.site(db)
    if job.kind == "notices":
        letter, parcel = _of_notices(store, member, job, site)
    elif job.kind == "digest":
        letter, parcel = _digest(store, digests, member, job, site), Parcel()
    else:
        letter, parcel = _with_link(store, member, job, site)
    if letter is None:
        return parcel

    def send() -> None:
        message = letters.as_message(letter, server.sender, email, site, job.person)
        server.send(message, names_address=job.may_name)

    return parcel._replace(send=send)


def _with_link(store: Store, member: Member, job: Job, site: str) -> tuple[Letter | None, Parcel]:
    """Nobody is invited once they have signed in, or long after they were added."""
    db, host, is_asked = store._db, urlsplit(site).netloc, job.kind == "link"
    has_come = any(each.kind == "session" for each in db.ask(credentials.listed(member.trader)))
    if job.is_forgotten or (has_come and not is_asked):
        return None, Parcel()
    life = _ASKED_LINK_LIFE if is_asked else None
    issued = credentials.new_link(member.trader, site, label=outbox.MAILED, life=life)
    link = db.write(issued.sent, span=Span.LONG)
    if is_asked:
        letter = Letter(
            f"Sign in to {host}",
            f"{member.name}, here is your link to the prediction markets at {host}.",
            after="It works once, within a day. If you did not ask for it, you need do nothing.",
        )
    else:
        letter = Letter(
            f"You are invited to forecast at {host}",
            f"{member.name}, you have been invited to the prediction markets at {host}. There you "
            "can see what your colleagues expect, and back your own view.",
            after="The link works once, within 7 days, and signs in whoever opens it, so do not "
            "pass it on. After that, you can ask for another on the sign-in page.",
        )
    return letter._replace(button=Link("Sign in", link)), Parcel(if_refused=[credentials.end(link)])


def _of_notices(store: Store, member: Member, job: Job, site: str) -> tuple[Letter | None, Parcel]:
    """Those that have been neither read nor mailed, and still hold."""
    sql = f"""SELECT greatest(read_until, mailed_until), notices FROM treestore.person
              WHERE id = %s::uuid AND {outbox.HAS_NOTICES_DUE}"""
    if not (due := store._db.ask(Query(sql, (job.person,), list))):
        return None, Parcel()
    [(after, last)], rights = due, Rights.of(member)
    found = _still_true(store, rights, inbox.listed(store, rights, last + 1, _MOST_COUNTED, after))
    sql = """UPDATE treestore.person SET mailed_until = greatest(mailed_until, %s),
             mailed_at = CASE WHEN %s THEN now() ELSE mailed_at END WHERE id = %s::uuid"""
    parcel = Parcel(if_sent=[statement(sql, (last, bool(found), job.person))])
    if not found:
        return None, parcel

    found.sort(key=lambda each: _place(each[0].kind))
    items = [Item(_link(site, *each), each[0].text) for each in found[:_MOST_LISTED]]
    first, _ = found[0]
    others = f" (and {words.count(len(found) - 1, 'more update')})" * (len(found) > 1)
    return Letter(
        ": ".join(filter(None, [_SUBJECTS[first.kind], first.title])) + others,
        sections=[Section("", items, len(found) - len(items))],
        button=Link("Open your inbox", f"{site}/#/inbox"),
    ), parcel


def _place(kind: NoticeKind) -> int:
    """Settlements share one, and so stay newest first: a later one may undo an earlier."""
    return [*_SUBJECTS].index("resolve" if kind in ("void", "unresolve") else kind)


def _link(site: str, notice: Notice, market: TeamMarket | None) -> Link:
    if market is None:
        page = _PAGES.get(notice.kind, "account")
        return Link(notice.title or "Your account", f"{site}/#/{page}")
    title, url = letters.link_to(site, market)
    return Link(title, url + "?to=discussion" * (notice.kind == "comment"))


def _still_true(
    store: Store, rights: Rights, found: Sequence[tuple[Notice, TeamMarket | None]]
) -> list[tuple[Notice, TeamMarket | None]]:
    """A market may have closed, or been settled, while its notice waited for the daily mail."""
    now = visibility.versions(store, rights, [market.id for _, market in found if market])

    def holds(notice: Notice, market: TeamMarket) -> bool:
        status = now[market.id].status if market.id in now else None
        return status is not None and _STATUS_WHILE_TRUE.get(notice.kind, status) == status

    return [(notice, market) for notice, market in found if not market or holds(notice, market)]


def _digest(store: Store, digests: Digests, member: Member, job: Job, site: str) -> Letter | None:
    """The weekly one has no terms."""
    if not persons.mail_settings(store._db, member.trader, None, None).digest:
        return None
    tag, group = json.loads(job.text) if job.text else (None, None)
    return digests.letter(Rights.of(member), site, tag, group)
