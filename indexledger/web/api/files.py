"""The reads that answer with a file."""

import io
import zipfile
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from indexledger import Fault, NotFound, Table
from indexledger.web.api.answers import AsOf, answer, download
from indexledger.web.site import site_of

router = APIRouter(tags=["files"], default_response_class=Response)


class OfDay(AsOf):
    date: str = Field(description="As YYYY-MM-DD.")


class OfPeriod(AsOf):
    start: str | None = Field(None, alias="from")
    end: str | None = Field(None, alias="to")
    head: list[str] | None = Field(None, description="Letters of Article 8(1), such as a or c,d.")


class OfFile(AsOf):
    file: str | None = Field(None, description="The name of one of the event's files.")


@router.get(
    "/indices/{index:ids}/evidence", summary="The evidence pack of a day, as a zip.", operation_id="evidence"
)
def evidence(request: Request, index: str, query: Annotated[OfDay, Query()]) -> Response:
    pack = site_of(request).ledger.evidence(index, query.date, as_of=query.as_of or None)
    return download(pack.filename, pack.content, pack.position or 0, "application/zip")


@router.get(
    "/indices/{index:ids}/deliver", summary="A day's files for licensees, as a zip.", operation_id="deliver"
)
def deliver(request: Request, index: str, query: Annotated[OfDay, Query()]) -> Response:
    ledger, packed = site_of(request).ledger, io.BytesIO()
    position = ledger.head(as_of=query.as_of or None).position
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in ledger.delivery(index, query.date, as_of=position).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return download(f"{index}-{query.date}.zip", packed.getvalue(), position, "application/zip")


@router.get(
    "/indices/{index:ids}/records-report",
    summary="The records as one HTML file.",
    operation_id="records_report",
)
def records_report(request: Request, index: str, query: Annotated[OfPeriod, Query()]) -> Response:
    ledger = site_of(request).ledger
    position = ledger.head(as_of=query.as_of or None).position
    report = ledger.records_report(index, start=query.start, end=query.end, heads=query.head, as_of=position)
    return download(f"{index}-records.html", report.encode(), position)


@router.get(
    "/events/{position}/source", summary="A file that an event names, byte for byte.", operation_id="source"
)
def source(
    request: Request, position: Annotated[int, Path(ge=0, lt=10**11)], query: Annotated[OfFile, Query()]
) -> Response:
    ledger = site_of(request).ledger
    known = ledger.head(as_of=query.as_of or None).position
    return download(*ledger.source(position, file=query.file, as_of=known), known)


@router.get("/checkpoint", summary="The head, signed with the server's key.", operation_id="checkpoint")
def checkpoint(request: Request, query: Annotated[AsOf, Query()]) -> Response:
    from indexledger.evidence.keys import own_verifier

    # A read must not make a key, as `checkpoint` would, nor say where the key is kept, as its notices do.
    if own_verifier() is None:
        remedy = 'Its administrator makes one with "indexledger keygen".'
        raise NotFound(Fault("checkpoint", "The server has no signing key.", remedy))
    signed = site_of(request).ledger.checkpoint(as_of=query.as_of or None)
    return answer(Table(signed.columns, signed.rows, signed.position, single=True))
