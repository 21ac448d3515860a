"""Every refusal, as an RFC 9457 problem."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from http import HTTPStatus
from math import ceil

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

import treestore
from treestore.server.shapes.results import Fault, Problem
from treestore.team import Forbidden, TooManyRequests
from treestore.text import printable

log = logging.getLogger("treestore")

MEDIA_TYPE = "application/problem+json"
_FIGURES = "cost", "limit", "held", "available", "needed", "as_of"
# A subclass comes before its parent.
_STATUSES: dict[type[treestore.TreestoreError], int] = {
    treestore.InvalidInput: 422,
    Forbidden: 403,
    treestore.NotFound: 404,
    treestore.AlreadyExists: 409,
    treestore.KeyReused: 409,
    treestore.MarketClosed: 409,
    treestore.PriceMoved: 409,
    treestore.InsufficientShares: 409,
    treestore.StakeTooLarge: 409,
    treestore.InsufficientFunds: 409,
}
_AWAY = treestore.Unavailable, treestore.Conflict, treestore.SchemaMismatch


class Refusal(Exception):
    """One of the server's own, for which the library has no class."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        reason: str | None = None,
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.headers, self.reason = status, code, headers, reason


EXPECTED = Refusal, treestore.TreestoreError, RequestValidationError, HTTPException


def answer(error: Exception) -> Response:
    refusal = _as_refusal(error)
    figures = {name: getattr(error, name) for name in _FIGURES if hasattr(error, name)}
    faults = [Fault(where=at, message=text) for at, text in getattr(error, "faults", ())]
    problem = Problem(
        title=HTTPStatus(refusal.status).phrase,
        status=refusal.status,
        code=refusal.code,
        detail=printable(str(refusal).partition("\n")[0] if faults else str(refusal)),
        faults=faults or None,
        reason=refusal.reason,
        **figures,
    )
    body = problem.model_dump_json(exclude_none=True)
    return Response(body, refusal.status, refusal.headers, MEDIA_TYPE)


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, RequestValidationError):
        return Refusal(422, "InvalidInput", _first_fault(error))
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).phrase.replace(" ", "")
        return Refusal(error.status_code, code, error.detail, error.headers)
    if isinstance(error, TooManyRequests):
        retry = {"Retry-After": str(ceil(error.wait_s))}
        return Refusal(429, "TooManyRequests", str(error), retry, error.reason)
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return Refusal(status, kind.__name__, str(error), reason=error.reason)
    # The cause is for the operator, since it may name the database's host.
    if isinstance(error, treestore.TreestoreError):
        log.warning("%s", error)
    if isinstance(error, _AWAY):
        code = "SchemaMismatch" if isinstance(error, treestore.SchemaMismatch) else "Unavailable"
        detail = "the database did not answer; send this again, and an order with the same key"
        return Refusal(503, code, detail, {"Retry-After": "1"})
    return Refusal(500, "TreestoreError", "the server failed; its log has the cause")


def _first_fault(error: RequestValidationError) -> str:
    """It never quotes the input, which may be a secret."""
    fault = error.errors()[0]
    if fault["type"] == "json_invalid" or isinstance(fault.get("input"), bytes):
        return "the body must be JSON, sent as Content-Type: application/json"
    source, *path = fault["loc"]
    return f"{'.'.join(map(str, path))[:200] or source}: {fault['msg'][:300]}"
