"""Signing in against a real OpenID Connect provider, on loopback."""

import logging

import httpx
import pytest
from oidc_provider_mock import run_server_in_thread
from sites import Site
from support import contents

from treestore import InvalidInput
from treestore.server import OpenId

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:authlib")  # from the provider

SECRET = "the-clients-secret"


@pytest.fixture
def issuer():
    with run_server_in_thread(require_nonce=True) as server:
        yield f"http://127.0.0.1:{server.server_port}"


@pytest.fixture
def open_site(url, store, issuer):
    return lambda **terms: Site(url, store, oidc=OpenId(issuer, "treestore", SECRET, **terms))


@pytest.fixture
def site(open_site):
    with open_site() as site:
        site.team.add("Desk", 100, email="Desk@Example.com", role="author")
        yield site


@pytest.fixture
def sign_in(issuer):
    """Gives the page's next screen, and who is signed in. `to` and `back` change the queries."""

    def sign_in(site, subject="s-1", to=(), back=(), form=(), **claims):
        browser, claims = site.client(), {"email": "desk@example.com"} | claims
        browser.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
        there = httpx.URL(browser.get("/api/oidc").headers["location"]).copy_merge_params(dict(to))
        assert there.params["code_challenge_method"] == "S256"
        answer = browser.post(there, data={"sub": subject, **dict(form)}).headers["location"]
        sign_in.callback = httpx.URL(answer).copy_merge_params(dict(back))
        page = browser.get(sign_in.callback).headers["location"].removeprefix(f"{site.address}/#/")
        return page, browser.get("/api/me").json().get("name")

    return sign_in


def test_an_invited_person_is_found_by_address_once_and_then_by_subject(site, sql, sign_in):
    assert site.client().read("sign-in") == {"oidc": True, "mail": False}
    assert sign_in(site, name="Another Name") == ("welcome", "Desk")
    assert sign_in(site, email="married@example.com") == ("welcome", "Desk")
    assert sign_in(site, "s-2") == ("refused/not_invited", None)  # who has been given that address
    lives = "SELECT round(extract(epoch FROM expires_at - now()) / 86400) FROM treestore.credential"
    assert {*sql.execute(lives)} == {(7,)}
    site.team.remove("Desk")
    assert sign_in(site) == ("refused/removed", None)


@pytest.mark.parametrize(
    ("wrong", "page", "logged"),
    [
        ({"back": {"state": "another"}}, "stale", ""),
        ({"back": {"state": ""}}, "stale", ""),
        ({"back": {"code": "another"}}, "failed", "invalid_grant"),
        ({"to": {"nonce": "another"}}, "failed", "invalid_claim"),
        ({"aud": "another-client"}, "failed", "invalid_claim"),
        ({"aud": "another-client", "azp": "treestore"}, "failed", "invalid_claim"),
        ({"iss": "https://id.invalid"}, "failed", "invalid_claim"),
        ({"exp": 1_700_000_000}, "failed", "expired_token"),
        ({"form": {"action": "deny"}}, "denied", ""),
        ({"email": "stranger@example.com"}, "not_invited", ""),
        ({"email_verified": False}, "not_invited", ""),
    ],
    ids=str,
)
def test_nothing_wrong_signs_anyone_in(site, sql, sign_in, caplog, wrong, page, logged):
    caplog.set_level(logging.INFO, "treestore")
    before = contents(sql, "member credential")
    assert sign_in(site, **wrong) == (f"refused/{page}", None)
    assert contents(sql, "member credential") == before
    assert logged in caplog.text
    assert SECRET not in caplog.text


def test_a_callback_works_in_no_other_browser(site, sign_in):
    sign_in(site)
    other = site.client()
    other.get("/api/oidc")
    assert other.get(sign_in.callback).headers["location"].endswith("refused/stale")


def test_admitting_all_makes_members_with_the_usual_credit_but_never_twice(
    open_site, store, sign_in
):
    with open_site(admit_all=True) as site:
        site.team.add("Desk", 300)
        assert sign_in(site, name="desk") == sign_in(site) == ("welcome", "desk (2)")
        new = site.team.member("desk (2)")
        assert (new.role, new.email, store.account(new.trader).balance) == (
            "member",
            "desk@example.com",
            300,
        )
        site.team.remove(new.trader, erase=True)
        assert sign_in(site) == ("refused/not_invited", None)


def test_a_provider_that_is_away_harms_only_its_own_sign_in(url, store):
    with run_server_in_thread() as server:
        away = OpenId(f"http://127.0.0.1:{server.server_port}", "treestore", SECRET)
    server.server_close()
    with Site(url, store, oidc=away) as site:
        assert site.client().get("/api/oidc").headers["location"].endswith("refused/failed")
        assert site.signed_in(site.member("One")).read("me")["name"] == "One"


@pytest.mark.parametrize(
    "issuer", ["http://id.invalid", "id.invalid", "https://u:p@id.invalid", ""]
)
def test_an_issuer_must_be_https(issuer):
    with pytest.raises(InvalidInput, match="https"):
        OpenId(issuer, "treestore", SECRET)


def test_serve_takes_the_secret_from_the_environment(cli, monkeypatch):
    given = []
    monkeypatch.setattr("treestore.server.serve", lambda *terms: given.append(terms[-1]))
    line = "serve --port 0 --oidc-issuer https://id.invalid --oidc-client-id ours"
    assert "TREESTORE_OIDC_SECRET" in cli.run(line).stderr
    monkeypatch.setenv("TREESTORE_OIDC_SECRET", SECRET)
    assert SECRET not in cli(line) + repr(given)
    assert given == [OpenId("https://id.invalid", "ours", SECRET, admit_all=False)]
