"""People: members, their credentials, and what each may see and do. See `Team`."""

from treestore.team.actor import AsyncActor
from treestore.team.credentials import SESSION_LIFE
from treestore.team.member_sheets import read_members
from treestore.team.operator import AsyncTeam
from treestore.team.permissions import Forbidden
from treestore.team.results import (
    Holdings,
    Invitation,
    Member,
    Profile,
    Removal,
    TeamMarket,
    Version,
)
from treestore.team.twins import Actor, Team

__all__ = [
    "SESSION_LIFE",
    "Actor",
    "AsyncActor",
    "AsyncTeam",
    "Forbidden",
    "Holdings",
    "Invitation",
    "Member",
    "Profile",
    "Removal",
    "Team",
    "TeamMarket",
    "Version",
    "read_members",
]
