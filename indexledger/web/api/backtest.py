"""`backtest` over HTTP. It takes a name or a rulebook's text, and never a path on the server."""

from __future__ import annotations

from typing import Any

from indexledger.catalogue import REQUESTS, Parameter
from indexledger.commands.files import Upload
from indexledger.ledger.errors import Fault, NotFound, WrongCall, suggestion
from indexledger.methods.generated import LedgerMethods
from indexledger.rulebooks import bundled_names

_NAME = Parameter("name", "text", "A defined index or a bundled rulebook.", "--rulebook")
_TEXT = Parameter("text", "text", "A rulebook as TOML, in place of a name.", "--text")
_OTHERS = [each._replace(local=False) for each in REQUESTS["backtest"].parameters if each.name != "rulebook"]

BACKTEST = REQUESTS["backtest"]._replace(route="/backtest", parameters=(_NAME, _TEXT, *_OTHERS))


def backtest_arguments(ledger: LedgerMethods, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments as the command takes them. It would take an unknown name for a path."""
    name, text = given.get(_NAME.name), given.get(_TEXT.name)
    others = {key: value for key, value in given.items() if key not in (_NAME.name, _TEXT.name)}
    if bool(name) == bool(text):
        remedy = 'Name an index or a bundled rulebook as "rulebook", or give TOML as "text".'
        raise WrongCall(Fault("rulebook", "A back-test takes one rulebook.", remedy))
    if text:
        return others | {"rulebook": Upload("text", text.encode(errors="replace"))}
    known = [*bundled_names(), *(row.index for row in ledger.indices(as_of=given.get("as_of")))]
    if name not in known:
        remedy = suggestion(str(name), known) or 'Give a rulebook of your own as "text".'
        raise NotFound(Fault(str(name), "There is no such index or bundled rulebook.", remedy))
    return others | {"rulebook": name}
