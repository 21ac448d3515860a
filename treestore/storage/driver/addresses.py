"""Read a database URL as libpq does, and print one with no secret in it.

libpq's own messages quote the URL, so none of them is passed on.
"""

from __future__ import annotations

import re
from difflib import get_close_matches
from typing import TypeAlias
from urllib.parse import quote, unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL

from treestore.errors import InvalidInput

Address: TypeAlias = dict[str, str]  # libpq's parameters, by keyword

KEYWORDS = frozenset(option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults())

_LIBPQ_SCHEMES = ("postgres", "postgresql")
_SQLALCHEMY_SCHEMES = ("postgresql+psycopg", "postgresql+psycopg_async")
_EXAMPLE = "postgresql://user:password@host:5432/database"
_ESCAPES = "in a name or password, write @ as %40, / as %2F, ? as %3F and & as %26"
_SECRET = re.compile(r"password|secret|^scram_")
_QUERY = re.compile(rf"\?({'|'.join(KEYWORDS)})=|password=")
_HOST_AND_PORT = re.compile(r"([\w.-]*):([0-9]*)")


def read_address(target: str | URL) -> Address:
    text = target.strip() if isinstance(target, str) else _written_out(target)
    scheme, _, rest = text.partition("://")
    if scheme not in (*_LIBPQ_SCHEMES, *_SQLALCHEMY_SCHEMES):
        raise InvalidInput(f"treestore needs PostgreSQL and psycopg 3; write the URL as {_EXAMPLE}")
    # libpq refuses a space or a stray %, each of which can only mean itself.
    rest = re.sub(r" |%(?![0-9A-Fa-f]{2})", lambda stray: quote(stray[0]), rest)
    login, place, query = _parts(rest)
    query = _strict_query(query, scheme in _SQLALCHEMY_SCHEMES)
    if re.search(r"[\0-\x1f]", rest):
        raise _unreadable("it has a control character")
    try:
        found = conninfo_to_dict(f"postgresql://{login}{place}?{query}")
    except (psycopg.Error, UnicodeError):
        raise _unreadable(_unknown_parameter(query) or f"write it as {_EXAMPLE}") from None
    address = {name: str(value) for name, value in found.items()}
    if not re.fullmatch(r"[0-9,]*", address.get("port", "")):
        raise _unreadable(f"its port is not a number; {_ESCAPES}")
    if any(re.search(r"(?i)password\s*=", value) for value in _public(address).values()):
        raise _unreadable("its parameters must follow a ?, with & between them")
    return address


def redacted(address: Address) -> str:
    """The URL for people and for psql. Secrets are left out, since stars would be a password."""
    rest = _public(address)
    user, database = (quote(rest.pop(name, ""), safe="") for name in ("user", "dbname"))
    place = ""
    if re.fullmatch(r"[A-Za-z0-9_.-]+:[0-9]*", f"{rest.get('host', '')}:{rest.get('port', '')}"):
        place = f"{rest.pop('host')}:{rest.pop('port', '')}".removesuffix(":")
    query = "&".join(f"{name}={quote(value, safe='/,')}" for name, value in sorted(rest.items()))
    return f"postgresql://{user}{'@' * bool(user)}{place}/{database}{'?' * bool(query)}{query}"


def _public(address: Address) -> Address:
    return {name: value for name, value in address.items() if not _SECRET.search(name)}


def _parts(rest: str) -> tuple[str, str, str]:
    """The login with its @, the hosts with the database, and the query.

    Where the split is in doubt, part of a password could pass for a host or a database. Errors
    name those, so such a URL is refused.
    """
    login, at, after = rest.partition("@")
    if not at or ("/" in login and not _is_password_with_slash(login, after)):
        login, at, after = "", "", rest
    elif _QUERY.search(login):
        raise _unreadable(f"its ? needs a / before it; {_ESCAPES}")
    place, _, query = after.partition("?")
    hosts, _, database = place.partition("/")
    if "@" in hosts or ("@" in database and ":" in (login or hosts)):
        raise _unreadable(f"it is not clear which @ ends the password; {_ESCAPES}")
    return login.replace("/", "%2F") + at, place, query


def _is_password_with_slash(login: str, after: str) -> bool:
    """Whether this is `user:pass/word@host`, as SQLAlchemy allows, and not `host:5432/db@1`."""
    if not re.match(r"[^:/?\[]*:", login) or _QUERY.search(login):
        return False
    could_be_port = re.match(r"[^:]*:[0-9]*[,/]", login)
    return not could_be_port or ("?" not in login and "/" in after.partition("?")[0])


def _strict_query(query: str, sqlalchemy: bool) -> str:
    """The query in libpq's form. SQLAlchemy's forms are kept where libpq has no other reading."""
    pairs = []
    for name, equals, value in (item.partition("=") for item in query.split("&") if item):
        if sqlalchemy or (name == "options" and re.search(r"-c\+|\+-", value)):
            value = value.replace("+", "%20")
        if name != "prepare_threshold":  # psycopg's, for a kind of preparing that we never use
            pairs.append((name + equals, value.replace("=", "%3D")))
    hosts = [value for name, value in pairs if name == "host="]
    split = [_HOST_AND_PORT.fullmatch(unquote(host)) for host in hosts]
    if hosts and all(split):
        pairs.append(("host=", ",".join(each[1] for each in split if each)))
        pairs.append(("port=", ",".join(each[2] for each in split if each)))
    elif hosts and sqlalchemy:
        pairs.append(("host=", ",".join(hosts)))
    return "&".join(name + value for name, value in pairs)


def _written_out(url: URL) -> str:
    """A URL object as text, with every part in the query, where nothing can be mistaken."""
    parts = {"user": url.username, "password": url.password, "dbname": url.database}
    given = {**parts, "host": url.host, "port": url.port}
    pairs = [(name, str(value)) for name, value in given.items() if value and name not in url.query]
    pairs += [(name, value) for name, values in url.normalized_query.items() for value in values]
    scheme = _SQLALCHEMY_SCHEMES[0] if url.drivername in _LIBPQ_SCHEMES else url.drivername
    return f"{scheme}:///?" + "&".join(f"{name}={quote(value, safe='')}" for name, value in pairs)


def _unknown_parameter(query: str) -> str | None:
    """What is wrong with a query. The name itself is not shown: it may be a password's tail."""
    for name in (item.partition("=")[0] for item in query.split("&") if item):
        if name not in KEYWORDS:
            near = get_close_matches(name, KEYWORDS, n=1, cutoff=0.8)
            hint = f"did you mean {near[0]}?" if near else _ESCAPES
            return f"libpq does not know one of its parameters; {hint}"
    return None


def _unreadable(why: str) -> InvalidInput:
    return InvalidInput(f"the database URL cannot be read: {why}")
