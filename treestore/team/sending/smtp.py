"""The operator's mail server."""

from __future__ import annotations

import ipaddress
import os
import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from functools import cached_property
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from treestore.errors import InvalidInput
from treestore.team.sending.outbox import Refused
from treestore.units.messages import printable

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
# Giving up on the reply to a whole message could send it twice, so that has longer.
REPLY_S, LAST_REPLY_S = 20, 120


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    sender: Address
    login: tuple[str, str] | None = field(repr=False)

    @classmethod
    def from_environment(cls) -> Self | None:
        """No refusal quotes the URL, which may hold a password."""
        if not (url := os.environ.get("TREESTORE_SMTP_URL", "").strip()):
            return None
        try:
            parts = urlsplit(url)
            port, host = parts.port or _PORTS[parts.scheme], parts.hostname or ""
            is_plain = parts.scheme in _PORTS and not (parts.path.strip("/") or parts.query)
        except (ValueError, KeyError):
            is_plain = False
        if not (is_plain and host) or parts.fragment:
            raise InvalidInput(
                "TREESTORE_SMTP_URL must be smtp://, smtp+starttls:// or smtps://, and then "
                "USER:PASSWORD@HOST:PORT, with any @, /, ? or # in the password percent-encoded"
            )
        login = (unquote(parts.username), unquote(parts.password or "")) if parts.username else None
        if login and parts.scheme == "smtp" and not _is_loopback(host):
            raise InvalidInput(
                "smtp:// would send the password in the clear; use smtp+starttls:// or smtps://"
            )
        if login and not "".join(login).isascii():
            raise InvalidInput("the user and the password in TREESTORE_SMTP_URL must be in ASCII")
        return cls(parts.scheme, host, port, _read_sender(), login)

    def send(self, message: EmailMessage, names_address: bool) -> None:
        """Unless it `names_address`, a refusal has none of the server's words about that."""
        try:
            with closing(self._connect()) as client:
                self._hand_over(client, message)
        except smtplib.SMTPRecipientsRefused as error:
            [(code, words)] = error.recipients.values()
            reply = _reply(code, words if names_address else b"")
            raise Refused(f"the address was refused ({reply})", "address", code >= 500) from None
        except smtplib.SMTPDataError as error:  # whose words may quote a link
            code = error.smtp_code
            raise Refused(f"the message was refused ({code})", "message", code >= 500) from None
        except smtplib.SMTPAuthenticationError as error:
            cause = f"refused the user or the password ({error.smtp_code})"
        except smtplib.SMTPResponseException as error:
            cause = f"refused ({_reply(error.smtp_code, error.smtp_error)})"
        except OSError as error:
            is_silent = isinstance(error.__context__ or error, TimeoutError)
            cause = "did not answer" if is_silent else f"failed ({printable(str(error))[:200]})"
        else:
            return
        raise Refused(f"the mail server {cause}", "server")

    def _connect(self) -> smtplib.SMTP:
        where, name = (self.host, self.port), self.sender.domain
        if self.scheme == "smtps":
            return smtplib.SMTP_SSL(*where, name, timeout=REPLY_S, context=self._tls)
        return smtplib.SMTP(*where, name, timeout=REPLY_S)

    def _hand_over(self, client: smtplib.SMTP, message: EmailMessage) -> None:
        if self.scheme == "smtp+starttls":
            client.starttls(context=self._tls)
        if self.login:
            client.login(*self.login)
        client.ehlo_or_helo_if_needed()
        if not message["To"].isascii() and not client.has_extn("smtputf8"):
            raise Refused("the mail server takes only addresses in ASCII", "address", final=True)
        assert client.sock
        client.sock.settimeout(LAST_REPLY_S)
        client.send_message(message)
        with suppress(OSError):  # it has been sent
            client.sock.settimeout(1)
            client.quit()

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context()


def _reply(code: int, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return printable(" ".join([str(code), *text.split()]))[:200]


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _read_sender() -> Address:
    with suppress(ValueError, IndexError):
        header: Any = SMTP.header_factory("From", os.environ.get("TREESTORE_MAIL_FROM", ""))
        [sender] = header.addresses
        if sender.domain and sender.addr_spec.isascii() and not header.defects:
            return Address(sender.display_name, sender.username, sender.domain)
    raise InvalidInput(
        "mail needs TREESTORE_MAIL_FROM: one address, such as Forecasts <markets@example.com>"
    )
