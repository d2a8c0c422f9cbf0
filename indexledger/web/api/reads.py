"""The reads that answer with a table: one route for each command that declares one."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from indexledger.catalogue import REQUESTS, Command
from indexledger.output.formats import MEDIA_TYPES
from indexledger.table import as_table_of
from indexledger.web.api.answers import TableQuery, shaped
from indexledger.web.api.backtest import BACKTEST, backtest_arguments
from indexledger.web.api.routes import beside_path, documented, in_path, model_of, path_of, with_signature
from indexledger.web.site import Site, site_of

router = APIRouter(tags=["reads"])

Call = Callable[[Site, dict[str, Any]], Any]

_PARTS_OF_A_CORRECTION = {
    "rulings": "Show a correction's ruling and impact for each index. One that waits is ruled on afresh.",
    "inputs": "Show each input that a correction amends, as it was and as it becomes.",
    "levels": "Show each level that a correction changes, or that a recalculation would.",
}


def _add(command: Command, call: Call | None = None) -> None:
    path, fields = in_path(command), beside_path(command, "as_of", "limit")
    names = {each.name for each in command.parameters}

    def endpoint(request: Request, query: TableQuery, **values: Any) -> Response:
        given = {fields[key].name: value for key, value in query if key in fields and value is not None}
        given |= {path[key].name: value for key, value in values.items()}
        if cut := "limit" in names and query.limit:
            # One row more than the page tells whether there is a next page.
            given["limit"] = query.offset + cut + 1 if command.answer.get("type") == "array" else cut
        site, given["as_of"] = site_of(request), query.as_of or None
        answer = call(site, given) if call else site.ledger._run(command.name, given)
        file = "-".join(map(str, [*values.values(), command.name, *filter(None, [given.get("date")])]))
        return shaped(request, as_table_of(answer), query, file, counted=not cut)

    query = Annotated[model_of(f"{command.name}_query", TableQuery, fields), Query()]  # type: ignore[valid-type]
    route = router.get(path_of(command), **documented(command, MEDIA_TYPES.values()))
    route(with_signature(endpoint, command, request=Request, query=query))


def _part_of_correction(part: str) -> Call:
    return lambda site, given: getattr(site.ledger.correction(**given), part)


def _needs(site: Site, given: dict[str, Any]) -> Any:
    # Only a defined index: `needs` would take any other name for a path.
    ledger, index = site.ledger, given["rulebook"]
    return ledger.needs(index, as_of=ledger.rulebook(index, as_of=given["as_of"]).position)


def _rulebooks(site: Site, given: dict[str, Any]) -> Any:
    return site.ledger.rulebooks(examples=given["examples"])


def _verify(site: Site, given: dict[str, Any]) -> Any:
    return site.health.verify(**given)


def _backtest(site: Site, given: dict[str, Any]) -> Any:
    return site.ledger._run("backtest", backtest_arguments(site.ledger, given))


for _command in REQUESTS.values():
    if _command.route and not _command.writes:
        _add(_command, _verify if _command.name == "verify" else None)
_add(BACKTEST, _backtest)
_add(REQUESTS["needs"]._replace(route="/indices/{index}/needs"), _needs)
_add(REQUESTS["rulebooks"]._replace(route="/rulebooks"), _rulebooks)
for _part, _help in _PARTS_OF_A_CORRECTION.items():
    _whole = REQUESTS["correction"]
    _route, _answer = f"/corrections/{{id}}/{_part}", _whole.answer["properties"][_part]
    _add(
        _whole._replace(name=f"correction_{_part}", route=_route, help=_help, answer=_answer),
        _part_of_correction(_part),
    )
