"""Roles, groups and what an admin does to people."""

import io
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from support import PEOPLE, at_once, contents

from treestore import AlreadyExists, InvalidInput, NotFound
from treestore.team import Forbidden, Newcomer, read_members


@pytest.fixture
def admin(team):
    return team.acting_as(team.add("Boss", role="admin").trader)


def admins(team):
    return [each.name for each in team.members() if each.role == "admin"]


def test_the_last_admin_stays_unless_the_operator_says(team, admin):
    for end in (
        lambda: admin.remove("Boss"),
        lambda: admin.remove("Boss", erase=True),
        lambda: admin.edit_member("Boss", role="author", name="Other"),
    ):
        with pytest.raises(Forbidden, match="last admin"):
            end()
    assert admins(team) == ["Boss"]
    team.remove("Boss")
    assert admins(team) == []


def test_two_admins_cannot_remove_each_other_at_once(team, admin):
    other = team.acting_as(team.add("Other", role="admin").trader)

    def remove(who, name):
        with suppress(Forbidden):
            who.remove(name)

    at_once(lambda: remove(admin, "Other"), lambda: remove(other, "Boss"))
    assert len(admins(team)) == 1


def test_someone_who_comes_back_has_no_old_role_or_group(team):
    team.add_group("finance")
    team.add("Desk", email="desk@example.com", role="admin", groups=["FINANCE"])
    assert team.member("Desk").groups == ("finance",)
    team.remove("Desk")
    team.add("Desk")
    back = team.member("Desk")
    assert (back.email, back.role, back.groups) == ("desk@example.com", "member", ())


def test_a_new_viewer_loses_their_limit_orders(team, market, one, two):
    for who in one, two:
        who.place("m1", 1, 2, 1, limit="0.001")
    team.edit_member("One", role="viewer"), team.edit_member("Two", role="author")
    assert [order.trader for order in market.orders()] == [two.trader]


def test_credit_is_given_once_for_each_key_and_is_on_record(store, admin, one):
    at_once(*[lambda: admin.credit("One", "12.5", key="k")] * 3)
    assert store.account(one.trader).balance == 112.5
    assert [(e.kind, e.by, e.value) for e in one.changes()] == [
        ("credit", admin.trader, "12.500000"),
        ("added", None, None),
    ]
    with pytest.raises(NotFound):
        admin.credit("Onne", 5)
    with pytest.raises(InvalidInput):
        admin.credit("One", -5)


def test_erasing_leaves_no_name_and_no_address(team, sql, admin):
    admin.add("Unusual", 5, email="unusual@example.com")
    admin.edit_member("Unusual", name="Unusual Too", email="unusual2@example.com")
    admin.remove("Unusual Too", erase=True)
    assert "unusual" not in str(contents(sql, PEOPLE)).lower()


@pytest.mark.parametrize(
    ("last", "error"),
    [
        (Newcomer("B", groups=["finnance"]), NotFound),
        (Newcomer("B", email="A@example.com"), AlreadyExists),
        (Newcomer("B", email="b at example.com"), InvalidInput),
        (Newcomer("B", role="boss"), InvalidInput),
    ],
)
def test_a_list_with_one_fault_adds_nobody(team, sql, admin, last, error):
    team.add_group("finance")
    before = contents(sql, PEOPLE)
    with pytest.raises(error):
        admin.add_many([Newcomer("A", "a@example.com", groups=["finance"]), last], 5)
    [tried] = admin.add_many(["A"], 5, dry_run=True)
    assert (tried.was, tried.link, contents(sql, PEOPLE)) == ("new", "", before)


def test_a_long_list_is_not_serializable_so_trades_cannot_defeat_it(team, store, sql):
    sql.execute("""ALTER TABLE treestore.member
                   ADD COLUMN level text DEFAULT current_setting('transaction_isolation')""")
    made = team.add_many(map(str, range(150)), "7.5")
    assert [*sql.execute("SELECT DISTINCT level FROM treestore.member")] == [("read committed",)]
    assert {trader: held.balance for trader, held in store.accounts()} == {
        e.trader: 7.5 for e in made
    }
    assert [entry.amount for entry in store.statement(made[-1].trader)] == [7.5]


def test_an_old_list_gives_a_member_nothing_but_an_address_that_they_lack(team, one):
    team.add_group("finance")
    for email in "one@example.com", "another@example.com":
        team.add_many([Newcomer("One", email, "admin", ["finance"])])
    now = team.member("One")
    assert (now.email, now.role, now.groups) == ("one@example.com", "member", ())


def test_a_sheet_has_addresses_roles_and_groups():
    text = """Full name;E-mail;Role;Groups;Desk
Desk One;Desk One <One@Example.com>;Admin ;"finance; R&D";4
Desk Two;;;;5"""
    people, notes = read_members(text.encode())
    assert people == [
        Newcomer("Desk One", "one@example.com", "admin", ("finance", "R&D")),
        Newcomer("Desk Two"),
    ]
    assert notes == ["Ignored the column 'Desk'."]
    for bad, words in [
        ("name,role\nA,Engineer", "line 2, role: a role is viewer"),
        ("name,email\nA,a@x.com\nB,A@x.com", "lines 2 and 3 both have the address"),
        ("employee,role\nA,member\nB,admin", "no column called name"),
        ("name,email\nA,a@x.com b@x.com", "line 2, email"),
    ]:
        with pytest.raises(InvalidInput, match=words):
            read_members(bad.encode())


def test_an_upload_has_room_for_the_most_members_and_no_more():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["name", "email", "role", "groups"])
    for number in range(2000):
        book.active.append([f"Member Number {number}", f"m{number}@example.com", "member", "a; b"])
    book.save(file)
    assert len(read_members(file.getvalue())[0]) == 2000
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2 * 2**20))
    with pytest.raises(InvalidInput, match="over 2 MiB"):
        read_members(file.getvalue())
    file.seek(0)
    assert len(read_members(file)[0]) == 2000
