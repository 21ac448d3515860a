"""Searching and sorting the list of markets."""

from sites import refusal

from treestore import Payoff


def names(member, **query):
    return [each["name"] for each in member.read("markets", **query)["items"]]


def test_words_are_found_in_titles_and_names_in_any_case(make, one):
    make(title="Größe of the LAUNCH"), make(title="100% of launches?"), make(title="Other")
    for q, found in {
        "launch": ["m1", "m2"],
        " launch  GRÖSSE": ["m1"],
        "%": ["m2"],
        "_": [],
        "M3": ["m3"],
        "\x00": [],
    }.items():
        assert names(one, q=q) == found


def test_each_order(make, one):
    closing = ["2300-01-01T00:00Z", None, "2200-01-01T00:00Z", "2100-01-01T00:00Z"]
    first, second, third, fourth = (make(closes_at=each) for each in closing)
    for market in second, second, fourth, first:
        market.buy(1, 2, 1, trader=one.trader)
    fourth.close()
    assert names(one, sort="closing") == ["m3", "m1", "m2", "m4"]
    assert names(one, sort="new") == ["m4", "m3", "m2", "m1"]
    assert names(one, sort="active") == ["m1", "m4", "m2", "m3"]

    page = one.read("markets", sort="active", limit=2)
    third.buy(1, 2, 1, trader=one.trader)  # which takes it to the first page
    assert names(one, sort="active", after=page["next"]) == ["m2", "m3"]
    for query in "sort=best", "mine=all", "sort=new&after=m1":
        assert refusal(one.get(f"/api/markets?{query}")) == (422, "InvalidInput")


def test_what_is_held_is_each_members_own(make, one, two):
    held, left, _ = make(), make(), make()
    held.buy(None, None, 1, trader=one.trader)
    left.buy_payoff(Payoff([(10, 20, 3)]), trader=one.trader)
    left.sell(10, 15, trader=one.trader), left.sell(15, 20, trader=one.trader)
    assert (names(one, mine="held"), names(one, mine="untraded")) == (["m1"], ["m3"])
    assert (names(two, mine="held"), len(names(two, mine="untraded"))) == ([], 3)
    assert [who.read("markets")["held"] for who in (one, two)] == [["m1"], []]
