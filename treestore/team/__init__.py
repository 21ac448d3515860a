"""People: members, their credentials, and what each may see and do. See `Team`."""

from treestore.team.actor import AsyncActor
from treestore.team.credentials import SESSION_LIFE
from treestore.team.member_sheets import read_members
from treestore.team.operator import AsyncTeam
from treestore.team.permissions import Forbidden
from treestore.team.results import (
    Activity,
    Holdings,
    Invitation,
    LastBet,
    Listed,
    Member,
    Notice,
    Profile,
    Removal,
    Settlement,
    TeamMarket,
    Version,
)
from treestore.team.twins import Actor, Team

__all__ = [
    "SESSION_LIFE",
    "Activity",
    "Actor",
    "AsyncActor",
    "AsyncTeam",
    "Forbidden",
    "Holdings",
    "Invitation",
    "LastBet",
    "Listed",
    "Member",
    "Notice",
    "Profile",
    "Removal",
    "Settlement",
    "Team",
    "TeamMarket",
    "Version",
    "read_members",
]
