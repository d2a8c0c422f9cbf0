"""The Python API. The command line and the web app call nothing else."""

from indexledger.api.access import AccessMethods
from indexledger.api.audit import AuditMethods
from indexledger.api.backup import BackupMethods
from indexledger.api.calculation import CalculationMethods
from indexledger.api.outputs import OutputMethods
from indexledger.api.previews import PreviewMethods
from indexledger.api.records import RecordMethods
from indexledger.api.selection import SelectionMethods
from indexledger.api.verification import VerificationMethods


class Ledger(
    AccessMethods,
    AuditMethods,
    BackupMethods,
    CalculationMethods,
    OutputMethods,
    PreviewMethods,
    RecordMethods,
    SelectionMethods,
    VerificationMethods,
):
    """A ledger, with one method for each command. Get one from `Ledger.open` or `Ledger.create`.

    A read takes `as_of`, and a write `dry_run`. What cannot be done raises `Refusal`, and writes nothing.
    """
