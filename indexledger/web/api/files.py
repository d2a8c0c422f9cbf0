"""The reads that answer with a file."""

import io
import zipfile
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response

from indexledger.catalogue import REQUESTS
from indexledger.evidence.keys import own_verifier
from indexledger.ledger.errors import Fault, NotFound
from indexledger.table import Table
from indexledger.web.api.answers import AsOf, answer, download
from indexledger.web.api.routes import beside_path, json_answer, model_of
from indexledger.web.site import site_of

router = APIRouter(tags=["files"], default_response_class=Response)


_ZIP, _BYTES = "application/zip", "application/octet-stream"


def _query(name: str) -> Any:
    parameters = beside_path(REQUESTS[name], "as_of", "index", "reference", "unsigned")
    return Annotated[model_of(f"{name}_query", AsOf, parameters), Query()]


def _gives(media_type: str) -> dict[int | str, dict[str, Any]]:
    content = {media_type: {"schema": {"type": "string", "contentMediaType": media_type}}}
    return {200: {"description": "The file.", "content": content}}


DayQuery: Any = _query("delivery")
FactsheetQuery: Any = _query("factsheet")
RecordsQuery: Any = _query("records_report")
SampleQuery: Any = _query("evidence_sample")
SourceQuery: Any = _query("source")


@router.get(
    "/indices/{index:ids}/evidence",
    summary="The evidence pack of a day, as a zip.",
    operation_id="evidence",
    responses=_gives(_ZIP),
)
def evidence(request: Request, index: str, query: DayQuery) -> Response:
    """Download a pack from which an outside auditor can derive the day's levels again."""
    pack = site_of(request).ledger.evidence(index, query.date, as_of=query.as_of or None)
    return download(pack.filename, pack.content, pack.position or 0, _ZIP)


@router.get(
    "/indices/{index:ids}/evidence-sample",
    summary="The evidence pack of a sample of days, as a zip.",
    operation_id="evidence_sample",
    responses=_gives(_ZIP),
)
def evidence_sample(request: Request, index: str, query: SampleQuery) -> Response:
    """Download one pack of days drawn from the root, and of each day with a rebalance or a correction."""
    # A form sends a date that was left out as an empty text.
    start, end, ledger = getattr(query, "from") or None, query.to or None, site_of(request).ledger
    pack = ledger.evidence_sample(index, sample=query.sample, start=start, end=end, as_of=query.as_of or None)
    return download(pack.filename, pack.content, pack.position or 0, _ZIP)


@router.get(
    "/indices/{index:ids}/deliver",
    summary="A day's files for licensees, as a zip.",
    operation_id="deliver",
    responses=_gives(_ZIP),
)
def deliver(request: Request, index: str, query: DayQuery) -> Response:
    """Download a closed day's levels, compositions, coming actions and notices, with a manifest."""
    ledger, packed = site_of(request).ledger, io.BytesIO()
    position = ledger.head(as_of=query.as_of or None).position
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in ledger.delivery(index, query.date, as_of=position).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return download(f"{index}-{query.date}.zip", packed.getvalue(), position, _ZIP)


@router.get(
    "/indices/{index:ids}/factsheet",
    summary="The factsheet as one HTML file.",
    operation_id="factsheet",
    responses=_gives(_BYTES),
)
def factsheet(request: Request, index: str, query: FactsheetQuery) -> Response:
    """Download a self-contained page that prints as two sheets of A4."""
    made = site_of(request).ledger.factsheet(
        index,
        start=getattr(query, "from") or None,
        end=query.to or None,
        variant=query.variant or None,
        against=query.against,
        as_of=query.as_of or None,
    )
    return download(made.filename, made.html.encode(), made.position)


@router.get(
    "/indices/{index:ids}/records-report",
    summary="The records as one HTML file.",
    operation_id="records_report",
    responses=_gives(_BYTES),
)
def records_report(request: Request, index: str, query: RecordsQuery) -> Response:
    """Download an index's records under BMR Article 8(1) as a self-contained page."""
    ledger = site_of(request).ledger
    position = ledger.head(as_of=query.as_of or None).position
    report = ledger.records_report(
        index,
        start=getattr(query, "from"),
        end=query.to,
        heads=query.head,
        party=query.party or None,
        as_of=position,
    )
    return download(f"{index}-records.html", report.encode(), position)


@router.get(
    "/events/{position}/source",
    summary="A file that an event names, byte for byte.",
    operation_id="source",
    responses=_gives(_BYTES),
)
def source(request: Request, position: Annotated[int, Path(ge=0, lt=10**11)], query: SourceQuery) -> Response:
    """Download a source file, filing or attachment exactly as the ledger received it."""
    ledger = site_of(request).ledger
    known = ledger.head(as_of=query.as_of or None).position
    return download(*ledger.source(position, file=query.file, as_of=known), known)


@router.get(
    "/checkpoint",
    summary="The head, signed with the server's key.",
    operation_id="checkpoint",
    responses=json_answer(REQUESTS["checkpoint"].answer),
)
def checkpoint(request: Request, query: Annotated[AsOf, Query()]) -> Response:
    """Get the ledger's signed size and root, to keep as a check against later rewriting."""

    # A read must not make a key, as `checkpoint` would, nor say where the key is kept, as its notices do.
    if own_verifier() is None:
        remedy = 'Its administrator makes one with "indexledger keygen".'
        raise NotFound(Fault("checkpoint", "The server has no signing key.", remedy))
    signed = site_of(request).ledger.checkpoint(as_of=query.as_of or None)
    return answer(Table(signed.columns, signed.rows, signed.position, single=True))
