"""What one member can do. `tools/twins.py` writes the blocking form from this."""

from __future__ import annotations

from treestore.team.actor.asking import AsyncAskingCalls
from treestore.team.actor.common import AsyncCommonCalls
from treestore.team.actor.managing import AsyncManagingCalls
from treestore.team.actor.talking import AsyncTalkingCalls
from treestore.team.actor.trading import AsyncTradingCalls


class AsyncActor(
    AsyncManagingCalls, AsyncAskingCalls, AsyncTalkingCalls, AsyncTradingCalls, AsyncCommonCalls
):
    """Someone who can see and do only what they may, from a team's `acting_as` or `authenticate`.

    `trader` is their id, and `name` what others call them. A call that is not described is the
    team's, or the store's or the market's with no `trader`. One on a market takes that first, by
    its name or as a `TeamMarket`. Lists are whole, or have a `limit`. An actor's keys, of up to 128
    characters, are their own, and nobody else is shown them. In an anonymous market, others' trades
    have an empty `trader`, and there are no standings. A change to a member or a market holds
    within a second.
    """
