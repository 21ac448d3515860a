"""Who may use each route, and a request that works for them. They work in this order, given a
member called Other, a group called spare, and a market `m1` on the numbers below 100."""

import base64

BELIEF = {"kind": "normal", "mean": "30", "sd": "5"}
RANGE = {"low": "10", "high": "20"}
LEGS = {"legs": [{**RANGE, "shares": "2"}]}
QUESTION = {"title": "Is it so?", "outcomes": {"kind": "choices", "names": ["yes", "no"]}}
SHEET, QUESTIONS, OUTCOMES = (
    {"file": base64.b64encode(text).decode()}
    for text in (b"name\nFrom a sheet\n", b"title,from,to\nQ,0,9\n", b"market,outcome\nq,3\n")
)
SERIES = {
    "question": {**QUESTION, "name": "s", "opens_at": "2101-01-01T00:00Z"},
    "every": "week",
    "first": "2101-01-03",
    "times": 2,
}

# Who may, from the most people to the fewest.
ANYONE = None
VIEWERS = {"viewer", "member", "author", "judge", "admin"}
TRADERS = {"member", "author", "admin"}  # a judge does not trade in their own market
MEMBERS = {"member", "author", "judge", "admin"}
AUTHORS = {"author", "judge", "admin"}
RUNNERS = {"judge", "admin"}
ADMINS = {"admin"}
READS, WRITES = False, True

M = "/api/markets/{name}"
ROUTES = {
    "GET /healthz": (ANYONE, READS, None),
    "GET /api/sign-in": (ANYONE, READS, None),
    "GET /api/oidc": (ANYONE, READS, None),
    "GET /api/oidc/callback": (ANYONE, READS, None),
    "POST /api/sign-in": (ANYONE, WRITES, {"email": "nobody@example.com"}),
    "POST /api/unsubscribe/{code}": (ANYONE, WRITES, None),
    "POST /api/link": (ANYONE, READS, {"link": "{link}"}),
    "POST /api/session": (ANYONE, WRITES, {"link": "{link}"}),
    **{
        f"GET {path}": (VIEWERS, READS, None)
        for path in [
            "/metrics",
            "/api/openapi.json",
            "/api/me",
            "/api/me/statement",
            "/api/me/activity",
            "/api/me/notices",
            "/api/me/settings",
            "/api/me/portfolio",
            "/api/me/tokens",
            "/api/markets",
            "/api/tags",
            "/api/series",
            "/api/forecasts",
            "/api/forecasts.csv",
            "/api/leaderboard",
            "/api/report",
            "/api/groups",
            "/api/changes",
            "/api/proposals",
        ]
    },
    f"POST {M}/quote": (VIEWERS, READS, {**RANGE, "shares": "3"}),
    f"POST {M}/quote-bet": (VIEWERS, READS, {"belief": BELIEF, "bankroll": "5"}),
    f"POST {M}/quote-rebalance": (VIEWERS, READS, {"belief": BELIEF, "cash": "1"}),
    f"POST {M}/quote-stake": (VIEWERS, READS, {"belief": BELIEF, "stake": "9"}),
    f"POST {M}/quote-payoff": (VIEWERS, READS, LEGS),
    f"POST {M}/quote-cash-out": (VIEWERS, READS, None),
    f"POST {M}/buy": (TRADERS, WRITES, {**RANGE, "shares": "2"}),
    f"POST {M}/sell": (TRADERS, WRITES, {**RANGE, "shares": "1"}),
    f"POST {M}/bet": (TRADERS, WRITES, {"belief": BELIEF, "bankroll": "3"}),
    f"POST {M}/rebalance": (TRADERS, WRITES, {"belief": BELIEF, "cash": "1"}),
    f"POST {M}/payoff": (TRADERS, WRITES, LEGS),
    f"POST {M}/orders": (TRADERS, WRITES, {**RANGE, "shares": "1", "limit": "0.0001"}),
    f"DELETE {M}/orders/{{id}}": (TRADERS, WRITES, None),
    f"POST {M}/cash-out": (TRADERS, WRITES, None),
    f"POST {M}/comments": (MEMBERS, WRITES, {"text": "I think so."}),
    f"PATCH {M}/comments/{{id}}": (MEMBERS, WRITES, {"text": "I thought so."}),
    f"DELETE {M}/comments/{{id}}": (MEMBERS, WRITES, None),
    f"GET {M}": (VIEWERS, READS, None),
    **{
        f"GET {M}/{part}": (VIEWERS, READS, None)
        for part in [
            "price",
            "distribution",
            "grid",
            "history",
            "standings",
            "deals",
            "events",
            "comments",
            "stream",
            "holdings",
            "belief",
            "key",
            "orders",
        ]
    },
    "POST /api/me/tokens": (VIEWERS, WRITES, {"label": "another"}),
    "DELETE /api/me/tokens/{id}": (VIEWERS, WRITES, None),
    "POST /api/me/notices/read": (VIEWERS, WRITES, None),
    "PATCH /api/me/settings": (VIEWERS, WRITES, {"digest": False}),
    "POST /api/me/link": (VIEWERS, WRITES, None),
    "POST /api/proposals": (MEMBERS, WRITES, QUESTION),
    "POST /api/proposals/{id}/decline": (MEMBERS, WRITES, None),  # their own
    "POST /api/proposals/{id}/approve": (AUTHORS, WRITES, None),
    "GET /api/judges": (AUTHORS, READS, None),
    "POST /api/markets": (AUTHORS, WRITES, QUESTION),
    "POST /api/series": (AUTHORS, WRITES, SERIES),
    "POST /api/series/{series}/extend": (AUTHORS, WRITES, {"until": "2101-01-17"}),
    "GET /api/series/{series}": (VIEWERS, READS, None),
    "POST /api/sheets/questions": (AUTHORS, WRITES, QUESTIONS),
    "POST /api/sheets/outcomes": (AUTHORS, WRITES, OUTCOMES),
    "POST /api/outcomes": (AUTHORS, WRITES, {"outcomes": {"q": "3"}}),
    f"DELETE {M}": (RUNNERS, WRITES, None),
    f"PATCH {M}": (RUNNERS, WRITES, {"title": "Another"}),
    f"POST {M}/deepen": (RUNNERS, WRITES, {"factor": 2}),
    f"POST {M}/rule-out": (RUNNERS, WRITES, {"low": "90", "high": None}),
    f"POST {M}/close": (RUNNERS, WRITES, None),
    f"POST {M}/reopen": (RUNNERS, WRITES, None),
    f"POST {M}/resolve": (RUNNERS, WRITES, {"outcome": "42"}),
    f"POST {M}/unresolve": (RUNNERS, WRITES, None),
    f"POST {M}/void": (RUNNERS, WRITES, None),
    "GET /api/members": (ADMINS, READS, None),
    "GET /api/deliveries": (ADMINS, READS, None),
    "GET /api/settings": (ADMINS, READS, None),
    "PATCH /api/settings": (ADMINS, WRITES, {"most_cost": "700"}),
    "POST /api/members": (ADMINS, WRITES, {"name": "Newcomer"}),
    "POST /api/members/import": (ADMINS, WRITES, SHEET),
    "PATCH /api/members/{member}": (ADMINS, WRITES, {"role": "author"}),
    "POST /api/members/{member}/credit": (ADMINS, WRITES, {"amount": "5"}),
    "POST /api/credit": (ADMINS, WRITES, {"amount": "5"}),
    "POST /api/members/{member}/link": (ADMINS, WRITES, None),
    "DELETE /api/members/{member}": (ADMINS, WRITES, None),
    "POST /api/groups": (ADMINS, WRITES, {"name": "new"}),
    "DELETE /api/groups/{group}": (ADMINS, WRITES, None),
    "DELETE /api/session": (VIEWERS, READS, None),  # a token has no session to end
}


def routes_of(who, writes=None):
    return [r for r, (may, write, _) in ROUTES.items() if may in who and writes in (None, write)]


def send(client, route, market="m1", headers=(), query=(), **parts):
    """The reply and its text, which for a stream is its first event. `parts` fill the request."""
    (method, path), body = route.split(), ROUTES[route][2]
    last = path.rpartition("/")[2]
    parts = {"name": market, "id": 1, "member": "Other", "group": "spare", "link": "-"} | parts
    query = {"stream": {"after_trade": 0}, "key": {"key": "k"}}.get(last, {}) | dict(query)
    if body and "link" in body:
        body = {"link": parts["link"]}
    sent = {"Idempotency-Key": f"key-of-{last}", **dict(headers)}
    with client.stream(
        method, path.format(**parts, code="-", series="s"), params=query, json=body, headers=sent
    ) as reply:
        if last == "stream" and reply.is_success:
            return reply, next(line for line in reply.iter_lines() if line.startswith("data"))
        return reply, reply.read().decode()
