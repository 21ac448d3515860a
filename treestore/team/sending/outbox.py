"""What has yet to be sent. A row is claimed, sent, and only then deleted.

A claim is a lease, which its holder renews. So if a server dies, another sends the row, which may
then go twice.
"""

from __future__ import annotations

import json
from collections.abc import Collection
from datetime import datetime
from typing import Literal, NamedTuple
from uuid import uuid4

from treestore.storage.database import Database, Span
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, in_microseconds, statement
from treestore.storage.locks import OUTBOX_LOCK
from treestore.team.results import Failure
from treestore.units.times import from_epoch

LEASE_S = 30
_FIRST_PAUSE_S, _LONGEST_PAUSE_S, _LONGEST_FINAL_PAUSE_S = 5, 600, 24 * 3600
MAILED = "Sent by mail"  # the label of such a link
MOST_UNUSED_LINKS = 3

_REACHABLE = """treestore.person p JOIN treestore.member m
                ON m.trader = p.member AND email IS NOT NULL AND removed_at IS NULL"""
HAS_NOTICES_DUE = """notices > greatest(read_until, mailed_until) AND mail <> 'never' AND coalesce(
    mailed_at <= now() - CASE mail WHEN 'daily' THEN interval '24 h' ELSE interval '1 min' END, true
)"""
_WITH_NOTICES = f"""{_REACHABLE} WHERE {HAS_NOTICES_DUE} AND NOT EXISTS (
    SELECT FROM treestore.outbox WHERE person = p.id AND kind = 'notices')"""
# A week starts on Monday, at 06:00 UTC.
_WITH_DIGESTS = f"""{_REACHABLE} WHERE digest AND digest_at <
    date_trunc('week', now() - interval '6 h', 'UTC') + interval '6 h'"""
_QUEUE = "INSERT INTO treestore.outbox (kind, person, text) {} ON CONFLICT DO NOTHING"


class Refused(Exception):
    """Its words are kept for the admins, so they hold no secret. `fault` says whose it is: that of
    the mail `server`, and so of all mail, or of the `address` or the `message`. A `final` one is
    not expected to pass."""

    def __init__(
        self, words: str, fault: Literal["server", "address", "message"], final: bool = False
    ) -> None:
        super().__init__(words)
        self.fault, self.final = fault, final


class Job(NamedTuple):
    """`kind` is link, invitation, notices, digest or post."""

    claim: str
    kind: str
    person: str
    channel: int
    market: int
    text: str
    is_forgotten: bool  # it has waited for a week, and nobody has tried to send it

    @property
    def may_name(self) -> bool:
        """Whether admins may learn whose it is. That of notices would tell who has had one."""
        return self.kind != "notices"


def invite(trader: str) -> list[Query[None]]:
    """For a member who is new, or has a new address. Whatever went to the old one stops working."""
    theirs = "(SELECT id FROM treestore.person WHERE member = %(trader)s)"
    statements = (
        "DELETE FROM treestore.credential WHERE trader = %(trader)s AND kind = 'link' "
        f"AND label = '{MAILED}'",
        f"""UPDATE treestore.outbox
            SET at = now(), due_at = now(), claim = NULL, tries = 0, error = NULL
            WHERE person = {theirs}""",
        _QUEUE.format(f"SELECT 'invitation', p.id, '' FROM {_REACHABLE} WHERE trader = %(trader)s"),
    )
    return [statement(sql, {"trader": trader}) for sql in statements]


def ask_for_links(db: Database, emails: Collection[str]) -> None:
    """Only links that have not been used are counted. So a stranger can cause few mails, and cannot
    leave a member with no link that works."""
    sql = _QUEUE.format(f"""
        SELECT 'link', p.id, '' FROM {_REACHABLE} WHERE email = ANY (%s::text[]) AND (
            SELECT count(*) < %s AND coalesce(max(made_at) < now() - interval '5 min', true)
            FROM treestore.credential c
            WHERE c.trader = m.trader AND kind = 'link' AND label = %s AND expires_at > now()
              AND made_at > now() - interval '24 h'
        )""")
    asked = statement(sql, (of_texts(emails), MOST_UNUSED_LINKS, MAILED))
    db.write(lambda tx: tx.send(asked), span=Span.LONG)


def queue_what_is_due(db: Database) -> None:
    """It writes only if there is something."""
    weekly = f"""WITH due AS (
                     UPDATE treestore.person SET digest_at = now() WHERE id IN (
                         SELECT p.id FROM {_WITH_DIGESTS} FOR NO KEY UPDATE OF p SKIP LOCKED
                     ) RETURNING id
                 ) {_QUEUE.format("SELECT 'digest', id, '' FROM due")}"""
    notices = _QUEUE.format(f"SELECT 'notices', p.id, '' FROM {_WITH_NOTICES}")
    any_due = f"SELECT 1 WHERE EXISTS (SELECT FROM {_WITH_NOTICES}) OR EXISTS "
    if db.ask(Query(f"{any_due} (SELECT FROM {_WITH_DIGESTS})", (), bool)):
        both = statement(notices), statement(weekly)
        db.write(lambda tx: tx.send(*both), [OUTBOX_LOCK], Span.LONG)


def queue_digests(db: Database, tag: str | None, group: str | None) -> int:
    """For all who take the digest, or those in the group. Returns how many they are."""
    sql = f"""WITH wanted AS (
                  SELECT p.id FROM {_REACHABLE}
                  WHERE digest AND (%s::text IS NULL OR %s = ANY (groups))
              ), queued AS ({_QUEUE.format("SELECT 'digest', id, %s FROM wanted")})
              SELECT count(*) FROM wanted"""
    asked = Query(sql, (group, group, json.dumps([tag, group])), list)
    return int(db.write(lambda tx: tx.ask(asked), [OUTBOX_LOCK], Span.LONG)[0][0])


def announce(market_id: int, at: datetime | None, text: str) -> Query[None]:
    """To the market's channels, but for any that were added after that time."""
    sql = """INSERT INTO treestore.outbox (kind, channel, market, text)
             SELECT 'post', id, %(market)s, %(text)s FROM treestore.channel
             WHERE coalesce(added_at <= %(at)s::timestamptz, true)
               AND group_name IS NOT DISTINCT FROM (
                   SELECT group_name FROM treestore.question WHERE market = %(market)s
               )"""
    return statement(sql, {"market": market_id, "at": at and at.isoformat(), "text": text})


def claim(db: Database, kinds: list[str]) -> list[Job]:
    """The next mail that is due, by the order of these kinds, or all that waits for one channel."""
    first = """SELECT id, channel FROM treestore.outbox
               WHERE kind = ANY (%(kinds)s::text[]) AND due_at <= now()
               ORDER BY array_position(%(kinds)s::text[], kind), due_at LIMIT 1"""
    sql = f"""WITH claimed AS (
                  UPDATE treestore.outbox o
                  SET claim = %(claim)s::uuid, due_at = now() + interval '{LEASE_S} s'
                  FROM ({first}) first
                  WHERE (o.id = first.id OR o.channel = first.channel)
                    AND (claim IS NULL OR due_at <= now())
                  RETURNING o.*
              )
              SELECT claim::text, kind, person::text, channel, market, text,
                     tries = 0 AND at < now() - interval '7 days'
              FROM claimed ORDER BY at"""
    params = {"kinds": of_texts(kinds), "claim": str(uuid4())}
    if not db.ask(Query(first, {"kinds": params["kinds"]}, bool)):
        return []
    taking = Query(sql, params, lambda rows: [Job(*row) for row in rows])
    return db.write(lambda tx: tx.ask(taking), [OUTBOX_LOCK], Span.LONG)


def renew(job: Job) -> Query[bool]:
    """False if the claim has been lost."""
    sql = f"""UPDATE treestore.outbox SET due_at = now() + interval '{LEASE_S} s'
              WHERE claim = %s::uuid RETURNING true"""
    return Query(sql, (job.claim,), bool)


def done(job: Job) -> Query[None]:
    return statement("DELETE FROM treestore.outbox WHERE claim = %s::uuid", (job.claim,))


def failed(job: Job, refusal: Refused) -> Query[None]:
    """Each pause is twice the last. If the server is at fault, all mail that is due waits too.
    That is for half as long, in case it was this one that the server could not take."""
    sql = """UPDATE treestore.outbox
             SET claim = NULL, tries = tries + 1, error = %(error)s, is_named = %(is_named)s,
                 failed_at = CASE WHEN error IS NULL THEN now() ELSE failed_at END,
                 due_at = now() + least(%(first)s * 2 ^ least(tries, 20), %(most)s)
                     * CASE WHEN claim IS NULL THEN interval '0.5 s' ELSE interval '1 s' END
             WHERE id IN (
                 SELECT id FROM treestore.outbox WHERE claim = %(claim)s::uuid
                     OR %(all)s AND person IS NOT NULL AND claim IS NULL AND due_at <= now()
                 FOR UPDATE SKIP LOCKED
             )"""
    params: dict[str, object] = {
        "claim": job.claim,
        "error": str(refusal),
        "is_named": refusal.fault == "address" and job.may_name,
        "all": refusal.fault == "server",
        "first": _FIRST_PAUSE_S,
        "most": _LONGEST_FINAL_PAUSE_S if refusal.final else _LONGEST_PAUSE_S,
    }
    return statement(sql, params)


def failures(groups: Collection[str] | None) -> Query[list[Failure]]:
    """Of a group's channel, only for those in it."""
    sql = f"""SELECT CASE WHEN channel IS NULL THEN 'mail' ELSE 'channel' END,
                     coalesce(service, CASE WHEN is_named THEN name END), error,
                     {in_microseconds("min(failed_at)")},
                     {in_microseconds("min(due_at)")}
              FROM treestore.outbox o LEFT JOIN treestore.channel c ON c.id = channel
              LEFT JOIN treestore.person p ON p.id = person
              LEFT JOIN treestore.member ON trader = p.member
              WHERE error IS NOT NULL AND (
                  group_name IS NULL OR %(groups)s::text[] IS NULL
                  OR group_name = ANY (%(groups)s::text[])
              ) GROUP BY 1, 2, 3 ORDER BY 2 NULLS FIRST, 4 LIMIT 100"""
    return Query(
        sql,
        {"groups": None if groups is None else of_texts(groups)},
        lambda rows: [Failure(r[0], r[1], r[2], from_epoch(r[3]), from_epoch(r[4])) for r in rows],
    )
