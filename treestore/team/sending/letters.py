"""A mail, as plain text and as HTML. Whatever it is given stays text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid
from html import escape
from typing import NamedTuple
from urllib.parse import quote

from treestore.team.results import TeamMarket

# Refolding would turn a long URL into encoded words, and a title's look-alikes into real ones.
_POLICY = SMTP.clone(refold_source="none", cte_type="7bit")
_BODY = "margin:0;padding:16px;font:16px/1.45 system-ui,Segoe UI,Helvetica,Arial,sans-serif"
_BUTTON = (
    "display:inline-block;padding:10px 18px;border-radius:6px;background:#1f5fbf;color:#fff;"
    "font-weight:600;text-decoration:none"
)
_QUOTE = "margin:4px 0 0;padding-left:10px;border-left:3px solid #bbb"


class Link(NamedTuple):
    words: str
    url: str


class Item(NamedTuple):
    link: Link
    text: str
    quotes: Sequence[str] = ()


class Section(NamedTuple):
    """So many `more` were left out."""

    heading: str
    items: Sequence[Item]
    more: int = 0


class Letter(NamedTuple):
    subject: str
    lead: str = ""
    sections: Sequence[Section] = ()
    button: Link | None = None
    after: str = ""


def link_to(site: str, market: TeamMarket) -> Link:
    return Link(market.title or market.name, f"{site}/#/market/{quote(market.name, safe='')}")


def as_text(letter: Letter, foot: Sequence[Link] = ()) -> str:
    def blocks() -> Iterator[str]:
        yield letter.lead
        for heading, items, more in letter.sections:
            yield heading and f"{heading}\n{'-' * len(heading)}"
            for (title, url), text, quotes in items:
                yield "\n  ".join(filter(None, [title, text, *quotes, url]))
            yield f"And {more:,} more." * bool(more)
        yield f"{letter.button.words}:\n{letter.button.url}" if letter.button else ""
        yield letter.after
        yield "\n".join(["-- ", *(f"{words}: {url}" for words, url in foot)]) * bool(foot)

    return "\n\n".join(filter(None, blocks())) + "\n"


def as_html(letter: Letter, foot: Sequence[Link]) -> str:
    def link(to: Link, style: str) -> str:
        return f'<a href="{escape(to.url)}" style="{style}" dir="auto">{escape(to.words)}</a>'

    def element(tag: str, text: str, style: str = "") -> str:
        return text and f'<{tag} style="{style}" dir="auto">{escape(text)}</{tag}>'

    def blocks() -> Iterator[str]:
        yield element("p", letter.lead)
        for heading, items, more in letter.sections:
            yield element("h2", heading, "margin:28px 0 10px;font-size:18px")
            for to, text, quotes in items:
                yield f'<div style="margin:0 0 14px">{link(to, "font-weight:600")}'
                yield element("div", text)
                yield from (element("div", each, _QUOTE) for each in quotes)
                yield "</div>"
            yield element("p", f"And {more:,} more." * bool(more))
        if letter.button:
            yield f'<p style="margin:20px 0">{link(letter.button, _BUTTON)}</p>'
        yield element("p", letter.after)
        links = " · ".join(link(each, "color:inherit") for each in foot)
        yield f'<p style="margin-top:32px;font-size:13px;color:#777">{links}</p>'

    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{escape(letter.subject)}</title></head>\n<body style="{_BODY}">\n'
        '<div style="max-width:600px;overflow-wrap:anywhere">\n'
        + "\n".join(filter(None, blocks()))
        + "\n</div></body></html>\n"
    )


def as_message(letter: Letter, sender: Address, email: str, site: str, secret: str) -> EmailMessage:
    """The `secret` unsubscribes its reader, as in RFC 8058."""
    foot = [
        Link("Choose what is mailed", f"{site}/#/inbox"),
        Link("Unsubscribe", f"{site}/#/unsubscribe/{secret}"),
    ]
    user, _, domain = email.rpartition("@")
    message, is_plain = (
        EmailMessage(_POLICY),
        letter.subject.isascii() and "=?" not in letter.subject,
    )
    message["From"], message["Date"] = sender, formatdate(usegmt=True)
    message.set_raw("To", Address("", user, domain.encode("idna").decode()).addr_spec)
    subject = Header(letter.subject, "ascii" if is_plain else "utf-8", header_name="Subject")
    message.set_raw("Subject", subject.encode())
    message.set_raw("Message-ID", make_msgid(domain=sender.domain))
    message.set_raw("Auto-Submitted", "auto-generated")
    message.set_raw("List-Unsubscribe", f"<{site}/api/unsubscribe/{secret}>")
    message.set_raw("List-Unsubscribe-Post", "List-Unsubscribe=One-Click")
    message.set_content(as_text(letter, foot), cte="quoted-printable")
    message.add_alternative(as_html(letter, foot), "html", cte="quoted-printable")
    return message
