"""The OpenAPI document describes every answer, and the real answers fit it."""

import httpx
import jsonschema
import pytest

from tests.indexledger.web.sites import (
    NEXT_DAY,
    PICKS,
    RIGHT_CLOSE,
    TAKES_PROPOSALS,
    bearer,
    closes,
    on_tuesday,
    propose,
    rulebook,
)

VALUES = {
    "date": "2024-12-06",
    "year": 2024,
    "since": 5,
    "line": 2,
    "position": 2,
    "index": "TECH",
    "sample": 1,
    "names": ["TECH", "DEMO"],
}
PUBLIC_KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI" + "A" * 43
OF_DEMO = ("overlay", "diff", "notices", "milestones")


def check(document, operation, response):
    assert response.status_code == 200, response.text
    content = operation["responses"]["200"]["content"][response.headers["content-type"].partition(";")[0]]
    assert content["schema"]
    if "json" in response.headers["content-type"]:
        schema = {**content["schema"], "components": document["components"]}
        jsonschema.validate(response.json(), schema, format_checker=jsonschema.FormatChecker())
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate([{"other": 1}], schema)


def test_every_read(demo):
    ledger, client = demo
    document = client.get("/api/openapi.json").json()
    ledger.keygen()
    for path, operations in document["paths"].items():
        # The demo has no filings. Their rows are tried with the filings' tests.
        if (operation := operations.get("get")) is None or operation["operationId"] == "scores":
            continue
        values = VALUES | {
            "id": ledger.corrections()[0].id,
            "stock": ledger.holdings("TECH", "2024-12-06")[0].id,
        }
        values |= {"index": "DEMO"} if operation["operationId"] in OF_DEMO else {}
        if operation["operationId"] == "reconciliation":
            values["position"] = ledger.reconciliations()[0].position
        if operation["operationId"] == "proposal":
            # The demo's proposal is settled, so it is read as it stood while it waited.
            path += "?as_of={id}"
        parameters = {each["name"]: each for each in operation.get("parameters", ())}
        query = {
            name: values[name]
            for name, each in parameters.items()
            if each["required"] and each["in"] == "query"
        }
        query |= {"date": values["date"]} if operation["operationId"] == "holdings" else {}
        query |= {"rulebook": "DEMO"} if operation["operationId"] == "backtest" else {}
        for more in [{}, {"envelope": True}] if "envelope" in parameters else [{}]:
            url = httpx.URL(path.format(**values)).copy_merge_params(query | more)
            check(document, operation, client.get(url))


@pytest.fixture
def ledger(tmp_path):
    with on_tuesday(tmp_path / "index.ledger", four_eyes=True) as opened:
        yield opened


def test_every_write(ledger, client):
    ledger.correct("prices", [{"date": "2024-01-03", "id": "AAA", "close": 12}], reason="r", ruling="stand")
    ledger.acting_as("checker").approve(standing := ledger.head().position)
    for day in ("2024-01-09", "2024-01-10"):
        closes(ledger, day, AAA=40, BBB=24)
    document, tried = client.get("/api/openapi.json").json(), set()
    headers = bearer(ledger, "approver")
    decision = {"index": "TWO", "date": "2024-01-11", "reason": "halted", "id": "AAA", "price": "1.5"}
    for route, value, request in [
        ("/import/{}", "prices", {"files": {"files": ("day.csv", NEXT_DAY)}}),
        ("/close", "", {}),
        (
            "/correct/{}",
            "prices",
            {"files": {"files": ("fix.csv", RIGHT_CLOSE)}, "data": {"reason": "wrong"}},
        ),
        ("/reject/{}", propose(ledger), {}),
        ("/approve/{}", propose(ledger), {}),
        ("/accept/{}", "TWO", {"json": {"date": "2024-01-09", "reason": "a bid"}}),
        ("/overrule/{}", standing, {"json": {"ruling": "revalue", "reason": "asked for"}}),
        ("/revert/{}", standing, {"json": {"reason": "it was right"}}),
        ("/reopen/{}", "TWO", {"json": {"from": "2024-01-10", "reason": "too early"}}),
        ("/decide/{}", "remove", {"json": decision}),
        ("/define", "", {"files": {"files": rulebook("PICKS", more=TAKES_PROPOSALS)}}),
        ("/propose/{}", "PICKS", {"files": {"files": PICKS}, "data": {"date": "2024-01-02"}}),
        ("/reconcile/{}", "TWO", {"files": {"files": ("theirs.csv", b"date,level\n2024-01-03,1051\n")}}),
        ("/note/{}", "input", {"data": {"text": "checked"}}),
        ("/erase/{}", ledger.note("input", "a name").position, {"json": {"reason": "r", "early": True}}),
        ("/withdraw/{}", propose(ledger.acting_as("approver"), RIGHT_CLOSE.replace(b"13", b"15")), {}),
        ("/people/{}", "add", {"json": {"name": "approver", "public_key": PUBLIC_KEY}}),
        ("/controls", "", {"json": {"approve": ["all"]}}),
    ]:
        (path,) = (path for path in document["paths"] if path.startswith("/api" + route.partition("{")[0]))
        tried.add(path)
        for query in ({"dry_run": True, "envelope": True}, {}):
            response = client.post("/api" + route.format(value), params=query, headers=headers, **request)
            check(document, document["paths"][path]["post"], response)
    ledger.keygen()
    held = {"checkpoint": ledger.checkpoint()[0].note.encode()}
    check(document, document["paths"]["/api/verify"]["post"], client.post("/api/verify", files=held))
    assert tried | {"/api/verify"} == {
        path for path, operations in document["paths"].items() if "post" in operations
    }
