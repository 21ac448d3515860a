"""What `/metrics` tells Prometheus. No label holds a name, or anything else that a caller chose.

Any member may read it, so nothing that concerns a private market is counted.
"""

from __future__ import annotations

from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from starlette.requests import Request
from starlette.types import Scope

_BUCKETS_S = 0.005, 0.025, 0.1, 0.5, 2.5, 10
_UNCOUNTED = "treestore.uncounted"


def leave_uncounted(request: Request, group: str | None) -> None:
    if group is not None:
        request.scope[_UNCOUNTED] = True


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.streams = Gauge("treestore_streams", "Streams that are open.", registry=registry)
        requests = Counter(
            "treestore_requests", "Requests answered.", ["route", "status"], registry=registry
        )
        seconds = Histogram(
            "treestore_request_seconds",
            "The time until an answer began.",
            ["route"],
            buckets=_BUCKETS_S,
            registry=registry,
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)

    def count(self, scope: Scope, status: int, seconds: float) -> None:
        if _UNCOUNTED in scope:
            return
        route = getattr(scope.get("endpoint"), "__name__", "other")
        self._requests(route, status).inc()
        self._seconds(route).observe(seconds)
