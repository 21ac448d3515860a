"""Series, sheets and forecasts over HTTP."""

import base64
import csv

import pytest
from sites import refusal

NUMBERS = {"kind": "numbers", "low": "0", "high": "101", "tick": "1", "unit": "t"}
QUESTION = {"title": "Sales, {period}?", "outcomes": NUMBERS, "name": "sales", "plan": "40"}
WEEKLY = {"question": QUESTION, "every": "week", "first": "2101-01-03", "times": 3}


def upload(text):
    return base64.b64encode(text.encode()).decode()


@pytest.fixture
def admin(site):
    return site.member("Boss", role="admin")


def test_a_series_is_one_card_and_is_settled_in_one_request(admin, one, make):
    make(tags=["w10", "w2"])
    preview = admin.did("POST", "series?preview=true", **WEEKLY)
    assert (one.read("series")["items"], admin.did("POST", "series", **WEEKLY)) == ([], preview)
    admin.did("POST", "series/sales/extend", until="2101-01-24")
    one.made("sales-2101-01-10/buy", low="0", high="50", shares="2")
    settled = admin.did("POST", "outcomes", outcomes={"sales-2101-01-03": "45"})
    assert [each["outcome"] for each in settled["items"]] == ["45 t"]

    for sort in {}, {"sort": "closing"}:
        found = one.read("markets", fold=True, **sort)
        assert sorted(each["series"] or "" for each in found["items"]) == ["", "sales"]
        assert found["series"] == {"sales": one.read("series/sales")}
    series = found["series"]["sales"]
    assert (series["statuses"], series["held"]) == (
        {"resolved": 1, "open": 3},
        ["sales-2101-01-10"],
    )
    first = series["periods"][0]
    assert [first["forecast"][each] for each in ("q25", "median", "q75")] == ["25", "50", "75"]
    assert (len(one.read("markets", series="sales")["items"]), first["plan"]) == (4, "40")
    assert one.read("tags")["items"] == ["w2", "w10"]

    report = one.read("report", series="sales", before=0)
    assert report["plans"]["series"] == [
        {"series": "sales", "markets": 1, "median_error": 5, "plan_error": 5, "unit": "t"}
    ]
    assert one.read("report", before=10**6)["left_out"] == 1


def test_a_scheduled_market_is_changed_and_then_opens_by_itself(sql, admin, one):
    admin.did("POST", "markets", **QUESTION, opens_at="2101-01-01T00:00Z")
    changes = {
        "outcomes": {**NUMBERS, "high": "900"},
        "prior": {"kind": "normal", "mean": "400.5", "sd": "9"},
    }
    edited = admin.did("PATCH", "markets/sales", **changes, plan=None)
    assert (edited["status"], edited["forecast"]["median"], edited["plan"]) == (
        "scheduled",
        "400",
        None,
    )
    early = one.order("sales/buy", low="0", high="50", shares="2")
    assert (refusal(early), early.json()["reason"]) == ((409, "MarketClosed"), "scheduled")
    sql.execute("UPDATE treestore.market_state SET opens_at = now()")
    assert one.read("markets/sales")["status"] == "open"
    assert admin.sent("DELETE", "markets/sales").json()["reason"] == "opened"


def test_an_upload_names_every_fault(admin):
    reply = admin.sent(
        "POST", "sheets/questions", file=upload("title,from,to\nA,1,0\nB,0,9\n<i>,x,9")
    )
    assert refusal(reply) == (422, "InvalidInput")
    assert reply.json()["detail"] == "there are 2 faults, so nothing was done"
    assert [each["where"] for each in reply.json()["faults"]] == ["line 2", "line 4"]
    admin.did("POST", "sheets/questions", file=upload("title,from,to\nB,0,9"))
    admin.did("POST", "sheets/outcomes", file=upload("market;outcome\nb;1,200"), decimal="comma")
    assert admin.read("markets/b")["outcome"].rstrip("0") == "1.2"


def test_a_read_only_token_fetches_the_forecasts_that_it_may_see(site, admin, one):
    site.team.add_group("ours"), site.team.edit_member("Boss", groups=["ours"])
    admin.did("POST", "series", **WEEKLY)
    admin.did("PATCH", "markets/sales-2101-01-10", group="ours")
    reader = site.client(site.team.token("One", read_only=True))
    reply = reader.get("/api/forecasts.csv?series=sales")
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    rows = [(each["period"], each["median"]) for each in csv.DictReader(reply.text.splitlines())]
    assert rows == [("2101-01-03", "50"), ("2101-01-17", "50")]
    assert [(each["period"], each["median"]) for each in reader.read("forecasts")["items"]] == rows
    assert reader.read("series/sales")["count"] == 2


def test_credit_for_all_is_paid_once(admin, one):
    assert [admin.did("POST", "credit", "k", amount="5")["paid"] for _ in "12"] == [2, 0]
    assert one.read("me")["balance"] == "105.000000"
