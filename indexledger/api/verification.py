"""Checking a ledger from its first byte to its last level."""

from __future__ import annotations

from typing import TYPE_CHECKING

from indexledger.api.arguments import AsOf, moment_of
from indexledger.api.filings import FilingMethods
from indexledger.table import Table

if TYPE_CHECKING:
    from commands.verify import Verified


class VerificationMethods(FilingMethods):
    def verify(self, *, recount: bool = False, as_of: AsOf = None) -> Table[Verified]:
        """Checks every hash, then derives every published level again. Raises `VerificationFailed`.

        With `recount`, it also counts the keywords again in the stored filings.
        """
        from commands.verify import Verified, verify
        from projections.market import Inputs

        report = self._progress("Checking hashes")
        checked = self._store.check((lambda done, total: report(done / total)) if report else None)
        moment = moment_of(as_of)
        history = self._store.history(checked.position if moment is None else moment, trusted=False)
        rows = verify(Inputs(history), progress=self._progress("Replaying"))
        notices = [
            f"Warning: the guard {name} is missing from the database." for name in self._store.unguarded()
        ]
        if recount:
            notices.append(self._recount(history))
        notices.append(
            f"Verified: {history.position:,} events, root {self._store.head(history.position).root}."
        )
        return Table(Verified._fields, rows, history.position, notices)
