"""The HTTP API, under /api."""

from typing import Any

from pydantic import BaseModel

from indexledger.web.api import files, following, reads, writes

ROUTERS = [following.router, reads.router, files.router, writes.router]
DESCRIPTION = (
    "Each answer is the JSON of the command of the same name, with decimals as strings. "
    "The header Ledger-Position names the position that it holds for, and Ledger-Notices lists any warnings. "
    'A write needs "Authorization: Bearer TOKEN", and is recorded under the name of the token\'s owner. '
    "With an Idempotency-Key header, a repeated write happens once."
)


class Fault(BaseModel):
    place: str
    cause: str
    remedy: str


class Refusal(BaseModel):
    error: str
    faults: list[Fault]


ERRORS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "Refused. Nothing was written."},
    "5XX": {"model": Refusal, "description": "The store or the server failed."},
}
