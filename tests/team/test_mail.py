"""Mail, through a real server."""

import re
import threading
import zipfile
from datetime import timedelta
from email import message_from_bytes, policy
from email.headerregistry import Address
from html.parser import HTMLParser

import pytest
from smtp import PASSWORD, html_of, text_of
from support import at_once, wait_until

from treestore import InvalidInput, NotFound, connect, maintenance
from treestore.team import Newcomer, Team
from treestore.team.sending import smtp as sending
from treestore.team.sending.letters import Letter, as_message

SITE = "https://markets.example.com"


@pytest.fixture
def team(smtp, store):
    (team := Team(store)).set_public_url(SITE)
    return team


@pytest.fixture
def one(team, smtp):
    """They have had their invitation."""
    team.add("One", 100, email="one@example.com")
    team.send_mail(), smtp.take()
    return team.acting_as("One")


@pytest.fixture
def sent(team, smtp):
    def sent():
        team.post_notices(), team.send_mail()
        return smtp.take()

    return sent


@pytest.fixture
def later(sql):
    def later(interval):
        sql.execute("UPDATE treestore.person SET mailed_at = mailed_at - %s::interval", [interval])
        sql.execute("UPDATE treestore.outbox SET due_at = due_at - %s::interval", [interval])
        sql.execute(
            """UPDATE treestore.credential SET made_at = made_at - %(by)s::interval,
                                               expires_at = expires_at - %(by)s::interval""",
            {"by": interval},
        )

    return later


def link_in(message):
    return re.search(r"https://\S+/#/join/\S+", text_of(message))[0]


@pytest.mark.parametrize("smtp", ["smtp", "smtp+starttls", "smtps"], indirect=True)
def test_an_invitation_signs_in_and_unsubscribes(team, sent):
    team.add_many([Newcomer("Zoë", "Zoe@Bücher.example"), "No address"])
    team.sign_in(team.add("Early", email="early@example.com").link)
    [mail] = sent()
    assert (mail.recipients, mail["From"]) == (
        ["zoe@xn--bcher-kva.example"],
        "Forecasts <markets@example.com>",
    )
    assert (mail.get_content_type(), mail.raw.isascii()) == ("multipart/alternative", True)
    assert text_of(mail).startswith("Zoë, you have been invited")
    assert f'href="{link_in(mail)}"' in html_of(mail)
    assert team.sign_in(link_in(mail))

    assert mail["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    [code] = re.findall(rf"List-Unsubscribe: <{SITE}/api/unsubscribe/(.+)>\r\n", mail.raw.decode())
    with pytest.raises(NotFound):
        team.unsubscribe(code[::-1])
    team.unsubscribe(code), team.deposit("Zoë", 5), team.deposit("Zoë", 5)
    assert (sent(), team.queue_digest()) == ([], 1)


def test_a_corrected_address_is_invited_and_the_wrong_ones_link_dies(team, sent):
    team.add("New", email="typo@example.com")
    [wrong] = sent()
    team.edit_member("New", email="new@example.com")
    [right] = sent()
    assert (team.sign_in(link_in(wrong)), right.recipients) == (None, ["new@example.com"])
    assert team.sign_in(link_in(right))


def test_links_that_are_asked_for_cannot_flood_or_lock_out(team, sent, later):
    for name in "Asked", "Gone":
        team.sign_in(team.add(name, email=f"{name}@example.com").link)
    team.remove("Gone")
    mails = []
    for _ in range(5):
        for _ in range(3):
            team.queue_links([" ASKED@example.com", "gone@example.com", "who@example.com", "\0"])
            mails += sent()
        later("6 min")
    assert [each.recipients for each in mails] == [["asked@example.com"]] * 3
    assert team.sign_in(link_in(mails[0]))
    team.queue_links(["asked@example.com"])
    assert len(sent()) == 1
    later("1 day")
    assert team.sign_in(link_in(mails[1])) is None


def test_notices_come_once_a_day_unless_one_chooses_otherwise(team, one, sent, later):
    def amounts():
        return [re.findall(r"(\d+)\.00 was added", text_of(each)) for each in sent()]

    team.deposit("One", 1)
    assert amounts() == [["1"]]
    team.deposit("One", 2), team.deposit("One", 3), later("23 h")
    assert amounts() == []
    later("1 h")
    assert (amounts(), amounts()) == ([["3", "2"]], [])
    one.mail_settings(notices="at_once"), team.deposit("One", 4), later("1 min")
    assert amounts() == [["4"]]
    team.deposit("One", 5), team.post_notices(), one.mark_read(), later("1 day")
    assert amounts() == []
    one.mail_settings(notices="never"), team.deposit("One", 6)
    assert amounts() == []


def test_what_is_seen_and_still_true_is_asked_as_it_is_sent(
    sql, team, smtp, make, one, sent, later
):
    hidden, closed, shown = make(), make(), make()
    for name in "m1", "m2", "m3":
        one.buy(name, 10, 20, 1)
    sql.execute("UPDATE treestore.market_state SET closes_at = now() + interval '1 h'")
    smtp.refuse = "451 later"
    assert (sent(), one.unread()) == ([], 3)
    team.add_group("finance"), team.edit(hidden.name, group="finance"), closed.close()
    smtp.refuse = None
    later("1 h")
    [mail] = sent()
    assert re.findall(r"#/market/(\w+)", text_of(mail)) == [shown.name]
    assert not re.search("m1|m2", mail["Subject"] + html_of(mail))


def test_a_result_that_has_been_undone_does_not_lead_the_mail(team, market, one, sent):
    one.buy("m1", 10, 20, 1), market.resolve(15), market.unresolve(), team.deposit("One", 1)
    [mail] = sent()
    assert mail["Subject"] == "No longer settled: m1 (and 2 more updates)"
    assert re.search("(?s)No longer settled.*Resolved at 15.*was added", text_of(mail))


def test_names_and_titles_stay_text(team, make, one, sent):
    title = '=?utf-8?q?x=0D=0ABcc:_a@b.c?= <img src=x> & "so" on, 日本 ' + "long " * 20 + "?"
    make(title=title), team.edit("m1", name='a/b "c"')
    team.add(name := "<b>Two</b> =?utf-8?q?y?=", 5)
    one.comment('a/b "c"', "Mine")
    team.acting_as(name).comment('a/b "c"', words := "</div><script>x</script> [a](javascript:b)")
    [mail] = sent()
    assert (mail["Subject"], mail["Bcc"], mail.defects) == (f"New comment: {title}", None, [])
    assert max(map(len, mail.raw.splitlines())) <= 998

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag), links.add(dict(attributes).get("href"))

        def handle_data(self, data):
            texts.add(data)

    tags, links, texts = set(), set(), set()
    Reader().feed(html_of(mail))
    assert tags == {"html", "head", "meta", "title", "body", "div", "p", "a"}
    assert {title, f"{name}: “{words}”"} <= texts
    assert f"{SITE}/#/market/a%2Fb%20%22c%22?to=discussion" in links


def test_a_subject_in_ascii_is_not_decoded_either():
    subject, sender = "For =?utf-8?q?x=0D=0ABcc:_a@b.c?=", Address("", "a", "example.com")
    raw = as_message(Letter(subject), sender, "b@example.com", SITE, "-").as_bytes()
    assert message_from_bytes(raw, policy=policy.default)["Subject"] == subject


def test_a_refusal_is_retried_later_and_later_and_shown_to_admins(sql, team, smtp, sent, later):
    admin = team.acting_as(team.add("Boss", role="admin").trader)
    team.add("Lost", email="lost@example.com")
    smtp.refuse = "550 no such user"
    for attempt, pause_s in enumerate([5, 10, 20, 40], 1):
        [began] = sql.execute("SELECT now()").fetchone()
        assert (sent(), smtp.attempts) == ([], attempt)
        due_at, ended = sql.execute("SELECT due_at, now() FROM treestore.outbox").fetchone()
        assert began <= due_at - timedelta(seconds=pause_s) <= ended
        later("1 h")
    [failure] = admin.failures()
    assert (failure.name, failure.error) == ("Lost", "the address was refused (550 no such user)")
    assert len(team.credentials("Lost")) == 1  # the link that the admin was given

    smtp.refuse = None
    assert (len(sent()), admin.failures(), sent()) == (1, [], [])


def test_a_refused_notice_names_nobody(team, smtp, one, sent):
    smtp.refuse = "550 one@example.com is unknown"
    team.deposit("One", 1), sent()
    assert [(each.name, each.error) for each in team.failures()] == [
        (None, "the address was refused (550)")
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("TREESTORE_SMTP_URL", "s3cret", "wrong-s3cret"), r"user or the password \(535\)"),
        (("SSL_CERT_FILE", "authority", "none"), "certificate verify failed"),
        (("TREESTORE_SMTP_URL", "smtp+starttls", "smtp"), "the mail server"),
    ],
)
def test_a_fault_of_the_server_is_one_failure_and_loses_nothing(
    store, team, smtp, sent, later, monkeypatch, change, words
):
    team.add_many(Newcomer(name, f"{name}@example.com") for name in "abc")
    with monkeypatch.context() as wrong:
        wrong.setenv(change[0], smtp.environment[change[0]].replace(*change[1:]))
        assert Team(store).send_mail() == 0
    [failure] = team.failures()
    assert (failure.name, bool(re.search(words, failure.error))) == (None, True)
    assert "s3cret" not in failure.error
    later("1 min")
    assert len(sent()) == 3


def test_a_server_that_hangs_holds_no_lock_and_no_other_worker_sends_it_too(
    sql, store, team, smtp, market, one, sent, later, monkeypatch
):
    one.buy("m1", 10, 20, 1), team.deposit("One", 1), team.post_notices()
    smtp.hangs, before = True, smtp.attempts
    (sender := threading.Thread(target=team.send_mail)).start()
    wait_until(lambda: smtp.attempts > before)
    open_now = """SELECT count(*) FROM pg_stat_activity
                  WHERE datname = current_database() AND state = 'idle in transaction'"""
    assert (sql.execute(open_now).fetchone(), Team(store).send_mail()) == ((0,), 0)
    one.buy("m1", 10, 20, 1), one.mark_read(0), one.mail_settings(notices="at_once")
    smtp.hangs = False
    sender.join()
    assert len(sent()) == 1

    smtp.hangs = True
    with monkeypatch.context() as impatient:
        impatient.setattr(sending, "LAST_REPLY_S", 0.05)
        team.deposit("One", 2), later("1 h"), sent()
    assert [each.error for each in team.failures()] == ["the mail server did not answer"]
    smtp.hangs = False
    later("1 h")
    assert len(sent()) == 1


def test_a_mail_that_stalls_the_server_lets_the_others_go_first(sql, team, smtp, monkeypatch):
    team.add("Stalls", email="stalls@example.com"), team.add("Other", email="other@example.com")
    monkeypatch.setattr(sending, "LAST_REPLY_S", 0.05)
    smtp.hangs = True
    team.send_mail()
    in_turn = """SELECT name, rank() OVER (ORDER BY due_at) FROM treestore.outbox
                 JOIN treestore.person p ON p.id = person
                 JOIN treestore.member ON trader = member"""
    assert dict(sql.execute(in_turn).fetchall()) == {"Other": 1, "Stalls": 2}


def test_an_address_that_is_corrected_during_its_invitation_gets_another(team, smtp):
    team.add("New", email="typo@example.com")
    smtp.hangs = True
    (sender := threading.Thread(target=team.send_mail)).start()
    wait_until(lambda: smtp.attempts)
    team.edit_member("New", email="new@example.com")
    smtp.hangs = False
    sender.join()
    assert [(each["To"], bool(team.sign_in(link_in(each)))) for each in smtp.messages] == [
        ("typo@example.com", False),
        ("new@example.com", True),
    ]


def test_senders_at_once_share_the_mail_and_take_over_from_one_that_died(sql, team, smtp, later):
    team.add_many(Newcomer(f"n{n}", f"n{n}@example.com") for n in range(12))
    sql.execute(
        """UPDATE treestore.outbox SET claim = gen_random_uuid(), due_at = now() + interval '1 h'
           WHERE id = (SELECT id FROM treestore.outbox LIMIT 1)"""
    )
    assert sum(at_once(*[team.send_mail] * 4)) == 11
    later("1 h"), team.send_mail()
    assert len({each["To"] for each in smtp.messages}) == len(smtp.messages) == 12


def test_with_no_server_set_nothing_is_sent_and_old_invitations_lapse(
    sql, store, team, sent, monkeypatch
):
    with monkeypatch.context() as without:
        without.delenv("TREESTORE_SMTP_URL")
        (plain := Team(store)).add("Old", email="old@example.com")
        assert (plain.has_mail, plain.send_mail()) == (False, 0)
    sql.execute("UPDATE treestore.outbox SET at = now() - interval '8 days'")
    assert sent() == []


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("SMTP_URL", f"smtp://u:{PASSWORD}@127.0.0.1", "percent-encoded"),
        ("SMTP_URL", "smtps://u:s3cret@127.0.0.1:port", "must be smtp://"),
        ("SMTP_URL", "http://u:s3cret@127.0.0.1:25", "must be smtp://"),
        ("SMTP_URL", "smtp://u:s3cret@mail.invalid", "in the clear"),
        ("MAIL_FROM", "", "needs TREESTORE_MAIL_FROM"),
        ("MAIL_FROM", "a@example.com, b@example.com", "one address"),
        ("MAIL_FROM", "Forecasts", "one address"),
    ],
)
def test_bad_settings_are_refused_without_the_password(team, monkeypatch, name, value, words):
    monkeypatch.setenv(f"TREESTORE_{name}", value)
    with pytest.raises(InvalidInput, match=words) as refusal:
        team.has_mail  # noqa: B018
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize("own_id", [False, True])
def test_after_an_erasure_a_dump_has_nothing_that_they_wrote(
    url, empty_url, store, team, smtp, market, one, sent, tmp_path, own_id
):
    team.add("Zebedee", 50, email="zebedee@example.com", role="author")
    if own_id:
        store.rename_trader(team.member("Zebedee").trader, "zebedee-id")
    gone, outcomes = team.acting_as("Zebedee"), {"kind": "choices", "names": ["yes", "no"]}
    one.comment("m1", "Stays")
    gone.buy("m1", 10, 20, 1, reason="zebedee's reason")
    gone.edit_comment("m1", gone.comment("m1", "zebedee", key="zebedee").id, "zebedee again")
    gone.propose({"title": "zebedee's question", "outcomes": outcomes})
    gone.decline(one.propose({"title": "Stays", "outcomes": outcomes}).id, "zebedee's note")
    smtp.refuse = "550 zebedee@example.com is unknown"
    market.resolve(15), sent(), team.queue_digest()

    def dumped():
        maintenance.dump(path := tmp_path / "all.dump", url)
        with zipfile.ZipFile(path) as dump:
            return {n for n in dump.namelist() if b"zebedee" in dump.read(n).lower()}

    assert dumped() >= {"member.tsv", "comment.tsv", "proposal.tsv", "outbox.tsv"}
    team.remove("Zebedee", erase=True)
    assert (dumped(), [each.text for each in one.comments("m1")]) == (set(), ["Stays"])
    maintenance.restore(tmp_path / "all.dump", empty_url)
    with connect(empty_url) as restored:
        again = Team(restored).acting_as("One")
        assert (again.comments("m1"), again.notices()) == (one.comments("m1"), one.notices())
        assert [each.kind for each in again.notices()] == ["declined"]
