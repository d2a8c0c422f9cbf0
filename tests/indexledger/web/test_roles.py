"""Every route of the app under every role. A new route fails here until it is listed with its least role."""

import datetime as dt
import re

import pytest
from fastapi.routing import iter_route_contexts

from indexledger.commands.request import ROLES
from tests.indexledger.web.sites import client_of, on_tuesday, parsed, served

LEAST_ROLE = {
    "nobody": {"GET": "/api/health /login /static/{name}", "POST": "/login /logout"},
    "licensee": {
        "GET": """
            /licensed /api/indices/{index}/levels /api/indices/{index}/notices /api/indices/{index}/deliver
        """
    },
    "reader": {
        "GET": """
            / /overview /levels /stocks /stocks/{stock} /corrections /corrections/{id} /records /revisions
            /log /events/{position} /events/{position}/source /verify /controls /metrics
            /indices/{index} /indices/{index}/levels /indices/{index}/statistics /indices/{index}/schedule
            /indices/{index}/rulebook /indices/{index}/days /indices/{index}/days/{date}
            /indices/{index}/holdings /indices/{index}/selections /indices/{index}/selections/{date}
            /api/docs /api/openapi.json /api/indices /api/stocks/{stock} /api/desk /api/status /api/warnings
            /api/levels /api/doubts /api/head /api/log /api/revisions /api/signatures /api/verify
            /api/rulebooks /api/checkpoint /api/requests /api/proposals/{id} /api/corrections
            /api/corrections/{id}/rulings /api/corrections/{id}/inputs /api/corrections/{id}/levels
            /api/backtest /backtest
            /api/compare /compare /api/family /family /api/indices/{index}/factsheet
            /api/indices/{index}/trades
            /api/reconciliations /api/reconciliations/{position} /indices/{index}/reconciliations
            /indices/{index}/reconciliations/{position}
            /api/complaints /api/incidents /records/complaints /records/incidents
            /api/events /api/events/{position} /api/events/{position}/proof /api/events/{position}/lines
            /api/events/{position}/consistency /api/events/{position}/source
            /api/indices/{index}/rulebook /api/indices/{index}/rulebook-versions /api/indices/{index}/explain
            /api/indices/{index}/holdings /api/indices/{index}/milestones /api/indices/{index}/overlay
            /api/indices/{index}/stats /api/indices/{index}/eligible /api/indices/{index}/schedule
            /api/indices/{index}/scores /api/indices/{index}/select /api/indices/{index}/selection-changes
            /api/indices/{index}/diff /api/indices/{index}/records /api/indices/{index}/records-report
            /api/indices/{index}/needs /api/indices/{index}/evidence /api/indices/{index}/evidence-sample
        """,
        "POST": "/verify /api/verify",
    },
    "operator": {
        "GET": "/corrections/new /corrections/draft",
        "POST": """
            /desk/accept /desk/import /desk/disruption /desk/decide /desk/close /mend/{act}
            /corrections/new /corrections/draft /corrections/{id}/withdraw /corrections/{id}/note
            /api/controls /api/people/{action} /api/define /api/import/{kind} /api/accept/{index} /api/close
            /api/decide/{kind} /api/propose/{index} /api/correct/{kind} /api/overrule/{position}
            /api/reopen/{index} /api/revert/{position} /api/withdraw/{id} /api/note/{kind}
            /api/erase/{position} /api/reconcile/{index} /indices/{index}/reconciliations
            /indices/{index}/reconciliations/{position}/note
        """,
    },
    "approver": {
        "POST": "/corrections/{id}/approve /corrections/{id}/reject /api/approve/{id} /api/reject/{id}"
    },
}
EXPECTED = {
    (method, path): role
    for role, methods in LEAST_ROLE.items()
    for method, paths in methods.items()
    for path in paths.split()
}
RANKS = ["nobody", "licensee", "reader", "operator", "approver"]
VALUES = {"index": "TWO", "position": "1", "id": "999", "date": "2024-01-02", "stock": "AAA"}
VALUES |= {"act": "revert", "action": "add", "name": "app.css"}
SIGN_ON = {"sign_on_header": "X-Remote-User", "sign_on_proxies": ["127.0.0.1"]}


def routes_of(app):
    return {
        (method, re.sub(r":\w+}", "}", route.path))
        for route in iter_route_contexts(app.routes)
        for method in route.methods - {"HEAD"}
    }


def filled(path):
    kind = "price" if "decide" in path else "complaint" if "note" in path else "prices"
    return path.format(**VALUES, kind=kind)


def test_every_route_and_every_role_has_an_expectation(ledger):
    assert routes_of(ledger.web_app()) == set(EXPECTED)
    assert RANKS[1:] == list(ROLES)


def refusal_expected(method, path, who, by, closed):
    """401, 403, the way to the licensee's page, or `None` where the caller is let in."""
    needed = EXPECTED[method, path]
    if who in ("revoked", "expired") and by == "header":
        return None if path.startswith("/static/") else 401
    if needed == "nobody":
        return None
    if who in ("nobody", "revoked", "expired"):
        if by == "sign-on" and who != "nobody" and not (method == "POST" and path.startswith("/api/")):
            return 403
        return 401 if closed or RANKS.index(needed) > RANKS.index("reader") else None
    if method == "POST" and path.startswith("/api/") and by != "header":
        # The API takes no cookie for a POST, so the caller counts as nobody.
        return 401 if closed or needed != "reader" else None
    if who.endswith("licensee") and path == "/":
        return "/licensed"
    if who == "another licensee":
        return None if path == "/licensed" else 403
    if method == "POST" and not path.startswith("/api/") and by == "header" and needed != "reader":
        return 403  # A form needs its session's secret.
    return 403 if RANKS.index(who) < RANKS.index(needed) else None


@pytest.mark.parametrize(
    ("by", "closed"),
    [("header", False), ("header", True), ("cookie", False), ("cookie", True), ("sign-on", True)],
)
def test_every_route_under_every_role(tmp_path, monkeypatch, by, closed):
    monkeypatch.setattr("indexledger.web.settings.FAILED_LOGINS", 10_000)
    now = [dt.datetime(2024, 1, 9, 7, tzinfo=dt.UTC)]
    terms = {role: {"role": role} for role in ROLES} | {
        "licensee": {"role": "licensee", "indices": "TWO"},
        "another licensee": {"role": "licensee", "indices": "OTHER"},
        "revoked": {"role": "approver"},
        "expired": {"role": "approver", "expires": "2024-01-09T08:00"},
    }
    wrong = []
    with on_tuesday(tmp_path / "index.ledger", "OTHER", _clock=lambda: now[0]) as ledger:
        tokens = {who: ledger.create_token(who, **terms[who], sign_on=by == "sign-on")[0] for who in terms}
        # Logging out comes last, since it ends the session.
        routes = sorted(routes_of(ledger.web_app()), key=lambda route: (route[1] == "/logout", route))
        with served(ledger, login=closed, **SIGN_ON if by == "sign-on" else {}) as first:
            for who in ("nobody", *terms):
                with client_of(first.base_url) as client:
                    form = introduce(client, tokens[who], by) if who in tokens else {}
                    if who == "revoked":
                        ledger.revoke_token(tokens[who].id)
                    now[0] += dt.timedelta(hours=who == "expired")
                    head = ledger.head()
                    for method, path in routes:
                        data = form if method == "POST" and not path.startswith("/api/") else None
                        answer = client.request(method, filled(path), data=data)
                        found = answer.status_code if answer.status_code in (401, 403, 429, 500) else None
                        if answer.headers.get("location") == "/licensed":
                            found = "/licensed"
                        if (method, path) == ("POST", "/login"):
                            expected = 401  # The form holds no token.
                        else:
                            expected = refusal_expected(method, path, who, by, closed)
                        if found != expected:
                            wrong.append((who, method, path, answer.status_code))
                    assert ledger.head() == head
    assert wrong == []


def introduce(client, token, by):
    """Makes the client known to the server, and returns the fields that its forms carry."""
    if by == "header":
        client.headers["Authorization"] = f"Bearer {token.token}"
        return {}
    if by == "sign-on":
        client.headers["X-Remote-User"] = token.owner
    else:
        assert client.post("/login", data={"token": token.token}).is_redirect
    field = parsed(client.get("/corrections/new")).css_first("[name=csrf]")
    return {"csrf": field.attributes["value"]} if field else {}
