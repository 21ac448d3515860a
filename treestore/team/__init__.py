"""People and their questions: who is a member, and what each may see and do. See `Team`."""

from treestore.team.actor import AsyncActor
from treestore.team.operator import AsyncTeam
from treestore.team.people.admitting import CompanyAccount
from treestore.team.people.credentials import SESSION_LIFE
from treestore.team.people.member_sheets import read_members
from treestore.team.permissions import Forbidden, TooManyRequests
from treestore.team.questions.question import Question, prior_from_json, question_from_json
from treestore.team.results import (
    Activity,
    Change,
    Channel,
    Comment,
    Credential,
    Effects,
    Failure,
    Holdings,
    Invitation,
    LastBet,
    Listed,
    MailSettings,
    Member,
    Newcomer,
    Notice,
    Opening,
    Profile,
    Proposal,
    Removal,
    Settings,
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
    "Change",
    "Channel",
    "Comment",
    "CompanyAccount",
    "Credential",
    "Effects",
    "Failure",
    "Forbidden",
    "Holdings",
    "Invitation",
    "LastBet",
    "Listed",
    "MailSettings",
    "Member",
    "Newcomer",
    "Notice",
    "Opening",
    "Profile",
    "Proposal",
    "Question",
    "Removal",
    "Settings",
    "Settlement",
    "Team",
    "TeamMarket",
    "TooManyRequests",
    "Version",
    "prior_from_json",
    "question_from_json",
    "read_members",
]
