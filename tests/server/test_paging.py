"""A list that changes between its pages skips no row, and repeats none."""

import pytest
from sites import refusal

from treestore.server import paging


def names(*pages, field="name"):
    return [each[field] for page in pages for each in page["items"]]


def test_markets_go_on_from_a_name_on_any_server(store, make, other_site, one):
    markets = [make() for _ in range(6)]
    first = one.read("markets", status="open", limit=2)
    store.delete_market("m2"), markets[0].close()
    second = other_site.client(one.token).read(
        "markets", status="open", limit=2, after=first["next"]
    )
    markets[0].reopen(), markets[0].edit(name="a")
    last = one.read("markets", status="open", limit=2, after=second["next"])
    assert (names(first, second, last), last["next"]) == ([f"m{n}" for n in range(1, 7)], None)


def test_so_does_a_portfolio(make, one):
    markets = [make() for _ in range(4)]
    for market in markets[1:]:
        market.buy(1, 2, 1, trader=one.trader)
    first = one.read("me/portfolio", limit=2)
    markets[0].buy(1, 2, 1, trader=one.trader)
    rest = one.read("me/portfolio", after=first["next"])
    assert names(first, rest, field="market") == ["m2", "m3", "m4"]


@pytest.fixture
def ranked(make):
    """The earlier a trader bought, the more they have gained."""
    market = make(funded=False)
    for trader in "abcde":
        market.buy(0, 50, 5, trader=trader)
    return market


@pytest.mark.parametrize("path", ["leaderboard", "markets/m1/standings"])
def test_a_rankings_pages_are_all_of_one_ranking(ranked, other_site, one, monkeypatch, path):
    first, elsewhere = one.read(path, limit=2), other_site.client(one.token)
    assert names(elsewhere.read(path, limit=1, after=first["next"])) == ["c"]
    other_site.stop(), other_site.start()
    ranked.buy(50, 100, 3, trader="e"), ranked.buy(50, 100, 900, trader="d")
    assert names(one.read(path)) != [*"abcde"]
    second = one.read(path, limit=2, after=first["next"])
    last = one.read(path, limit=2, after=second["next"])
    assert (names(first, second, last), last["next"]) == ([*"abcde"], None)

    monkeypatch.setattr(paging, "RANKING_KEPT_S", -1)
    for client in other_site.client(one.token), one:
        reply = client.get(f"/api/{path}", params={"after": first["next"]})
        assert refusal(reply) == (409, "ListChanged")


@pytest.mark.parametrize("path", ["leaderboard", "markets/m1/standings"])
def test_a_later_page_has_no_name_that_was_erased(store, ranked, one, path):
    first = one.read(path, limit=2)
    store.rename_trader("e", "erased-1")
    reply = one.get(f"/api/{path}", params={"after": first["next"]})
    assert refusal(reply) == (409, "ListChanged")
