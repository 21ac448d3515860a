"""Prediction markets on numbers, dates, times and choices, stored in PostgreSQL. See `connect`."""

from importlib import import_module
from typing import TYPE_CHECKING

from treestore import compiled as _compiled
from treestore.errors import (
    AlreadyExists,
    Conflict,
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    KeyReused,
    MarketClosed,
    NotFound,
    PriceMoved,
    SchemaMismatch,
    StakeTooLarge,
    TreestoreError,
    Unavailable,
)

_compiled.prefer()

if TYPE_CHECKING:
    from treestore.aio.connect import connect_async
    from treestore.aio.twins import AsyncMarket, AsyncStore, AsyncView
    from treestore.makers import LCMM, LMSR
    from treestore.market import Market, MarketProperties
    from treestore.metering import Meter
    from treestore.outcomes import Choices, Dates, Joint, Numbers, Outcomes, Times
    from treestore.payoffs import Leg, Order, Payoff
    from treestore.priors import Prior
    from treestore.records import (
        Account,
        Bin,
        Branch,
        Claim,
        Deal,
        Edit,
        Entry,
        Event,
        Forecast,
        Imported,
        LimitOrder,
        MarketInfo,
        Payout,
        Position,
        Preview,
        PriceGrid,
        Progress,
        Quote,
        Rank,
        Score,
        Snapshot,
        Standing,
        Summary,
        Trade,
    )
    from treestore.report import Report
    from treestore.sandbox import Sandbox
    from treestore.store import Store, connect
    from treestore.units.kinds.joint import Cell
    from treestore.views import View
else:
    # The rest loads on first use, so that `treestore --help` does not wait for SQLAlchemy.
    _SOURCES = (
        "payoffs records outcomes makers priors metering sandbox views store report aio.twins "
        "aio.connect"
    )

    def __getattr__(name):
        if name in __all__:
            for source in _SOURCES.split():
                if value := getattr(import_module(f"treestore.{source}"), name, None):
                    globals()[name] = value
                    return value
        raise AttributeError(f"module 'treestore' has no attribute {name!r}")

    def __dir__():
        return __all__


__all__ = [
    "LCMM",
    "LMSR",
    "Account",
    "AlreadyExists",
    "AsyncMarket",
    "AsyncStore",
    "AsyncView",
    "Bin",
    "Branch",
    "Cell",
    "Choices",
    "Claim",
    "Conflict",
    "Dates",
    "Deal",
    "Edit",
    "Entry",
    "Event",
    "Forecast",
    "Imported",
    "InsufficientFunds",
    "InsufficientShares",
    "InvalidInput",
    "Joint",
    "KeyReused",
    "Leg",
    "LimitOrder",
    "Market",
    "MarketClosed",
    "MarketInfo",
    "MarketProperties",
    "Meter",
    "NotFound",
    "Numbers",
    "Order",
    "Outcomes",
    "Payoff",
    "Payout",
    "Position",
    "Preview",
    "PriceGrid",
    "PriceMoved",
    "Prior",
    "Progress",
    "Quote",
    "Rank",
    "Report",
    "Sandbox",
    "SchemaMismatch",
    "Score",
    "Snapshot",
    "StakeTooLarge",
    "Standing",
    "Store",
    "Summary",
    "Times",
    "Trade",
    "TreestoreError",
    "Unavailable",
    "View",
    "connect",
    "connect_async",
]
