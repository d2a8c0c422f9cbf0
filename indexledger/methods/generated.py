"""One method for each command. Written by `make generate` from their declarations: do not edit."""

# mypy: disable-error-code="no-any-return"

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from indexledger.methods.base import LedgerBase, request_of

if TYPE_CHECKING:
    import datetime as dt
    from collections.abc import Callable, Iterable, Iterator, Mapping
    from decimal import Decimal

    from indexledger.commands.closing.accept import Accepted
    from indexledger.commands.closing.closed import Closed
    from indexledger.commands.closing.options import Standing
    from indexledger.commands.controls.approving import Rejected
    from indexledger.commands.controls.effect import Effect
    from indexledger.commands.controls.people import Person
    from indexledger.commands.controls.setting import Control
    from indexledger.commands.correcting.preview import Correction
    from indexledger.commands.correcting.reopen import Reopened
    from indexledger.commands.correcting.rulings import Impact
    from indexledger.commands.decide import Decided
    from indexledger.commands.define import Defined
    from indexledger.commands.erase import Erased
    from indexledger.commands.files import Input, Location, Upload
    from indexledger.commands.importing.command import Imported
    from indexledger.commands.note import Noted
    from indexledger.commands.verify import Verified
    from indexledger.evidence.rows import (
        Checkpointed,
        ConsistencyProof,
        Evidence,
        EvidencedLevel,
        InclusionProof,
        NewKey,
    )
    from indexledger.ledger.events.base import Event
    from indexledger.ledger.events.closes import ClosesRecorded
    from indexledger.ledger.history import Record
    from indexledger.ledger.rows import Close
    from indexledger.ledger.store.commits import Head
    from indexledger.output.delivery import Delivered
    from indexledger.output.factsheet import Factsheet
    from indexledger.projections.engine.intraday.clock import LiveLevel
    from indexledger.projections.engine.revisions import RevisionRow
    from indexledger.projections.reports.audit.content import Shown
    from indexledger.projections.reports.audit.indices import DefinedIndex, RecordedRulebook, RulebookEntry
    from indexledger.projections.reports.audit.log import Logged
    from indexledger.projections.reports.audit.restatements import Changed
    from indexledger.projections.reports.doubts import Doubt
    from indexledger.projections.reports.explain.account import Step
    from indexledger.projections.reports.family import Relative
    from indexledger.projections.reports.level_details import IndexLevel
    from indexledger.projections.reports.levels import OverlayDay
    from indexledger.projections.reports.milestones import Milestone
    from indexledger.projections.reports.notices import NoticeRow
    from indexledger.projections.reports.performance.report import Statistic
    from indexledger.projections.reports.reconciling.recorded import Reconciliation
    from indexledger.projections.reports.records.entries import RecordRow
    from indexledger.projections.reports.registers.complaints import Complaint
    from indexledger.projections.reports.registers.incidents import Incident
    from indexledger.projections.reports.requests import StoredRequest
    from indexledger.projections.reports.selection.changes import SelectionChange
    from indexledger.projections.reports.selection.needs import Need
    from indexledger.projections.reports.selection.schedule import ScheduledReview
    from indexledger.projections.reports.selection.trades import Trade
    from indexledger.projections.reports.status.items import Item
    from indexledger.projections.reports.stock import StockEntry
    from indexledger.projections.reports.warnings import WarningRow
    from indexledger.reads.bundled import BundledRulebook
    from indexledger.reads.corrections import CorrectionDetail
    from indexledger.reads.desk.command import WholeDesk
    from indexledger.reads.signatures import SignedAct
    from indexledger.reads.source_lines import SourceLine
    from indexledger.session.token_requests import NewToken
    from indexledger.session.tokens import Token
    from indexledger.session.whole_store import Copy
    from indexledger.table import Stream, Table


class LedgerMethods(LedgerBase):
    """The commands of a `Ledger`."""

    def backup(self, target: Location, *, dry_run: bool = False) -> Table[Copy]:
        """Copy the ledger as it stands, while others go on writing. The copy has the same root.

        Args:
            target: A place that holds no ledger yet.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("backup", locals())

    def controls(
        self,
        *,
        approve: str | Iterable[str] | None = None,
        signed: bool | None = None,
        recovery_key: Location | bytes | Upload | None = None,
        dry_run: bool = False,
    ) -> Table[Control]:
        """Show or set which acts wait for a second person.

        Adding to the list applies at once. Dropping an entry is a proposal, and so is a change to
        signing.

        Args:
            approve: Of corrections, decisions, methods, selections and inputs. Or all, or none.
            signed: Whether each proposal and approval needs its person's signature.
            recovery_key: The .pub file of a key, to be kept in a safe, that can replace a person's lost key.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("controls", locals())

    def create_token(
        self,
        owner: str,
        role: Literal["licensee", "reader", "operator", "approver"],
        *,
        indices: str | Iterable[str] = (),
        expires: dt.date | str | None = None,
        sign_on: bool = False,
        dry_run: bool = False,
    ) -> Table[NewToken]:
        """Make a personal token, and record who was given which role. The secret cannot be shown again.

        Args:
            owner: The person who acts with it.
            role: A licensee sees only its indices, a reader all. An operator writes, and an approver
                approves.
            indices: An index that a licensee may see.
            expires: When the token stops working. A date alone is the start of that day, in UTC.
            sign_on: Make no secret: the token counts when single sign-on names its owner.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("create_token", locals())

    def people(
        self,
        action: Literal["list", "add", "remove", "replace"] = "list",
        name: str = "",
        *,
        key: Location | bytes | Upload | None = None,
        public_key: str = "",
        recover: bool = False,
        dry_run: bool = False,
    ) -> Table[Person]:
        """List, add or remove the people who sign proposals and approvals, or replace a person's key.

        Once approvals are signed, each change is a proposal. The recovery key replaces a key at once.

        Args:
            name: The name under which the person acts.
            key: The .pub file of an OpenSSH Ed25519 key.
            public_key: That file's line, in place of the file.
            recover: Replace a lost key at once, signed with the recovery key.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("people", locals())

    def revoke_token(self, id: str, *, dry_run: bool = False) -> Table[Token]:
        """End a token and its browser sessions from the next request on, and record who lost which role.

        Args:
            id: The token's id, or the token itself.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("revoke_token", locals())

    def tokens(self) -> Table[Token]:
        """List every token that was made, the revoked and expired ones too, without its secret."""
        return self._run("tokens", locals())

    def define(
        self,
        rulebook: Location | Upload,
        *,
        settings: Mapping[str, Any] | None = None,
        effective: dt.date | str | None = None,
        approved_by: str = "",
        announced: dt.date | str | None = None,
        reason: str = "",
        dry_run: bool = False,
    ) -> Table[Defined]:
        """Record an index's rulebook, or a later version of it.

        Args:
            rulebook: A TOML file, or the name of a bundled rulebook.
            settings: Overrides keys of the rulebook, such as base_date or rounding.level.
            effective: The first day of a later version.
            approved_by: Who approved the later version. Where methods wait for a second person, it is that
                person.
            announced: When it was announced.
            reason: Why, if the notice is too short.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("define", locals())

    def family(
        self, index: str | None = None, *, as_of: int | str | dt.date | None = None
    ) -> Table[Relative]:
        """List each index below the index or instrument that it rests on.

        Args:
            index: Only the indices that are connected with this one.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("family", locals())

    def import_data(self, kind: str, *files: Input, dry_run: bool = False, **reading: Any) -> Table[Imported]:
        """Record inputs from files.

        A row that is already there is skipped. One that contradicts the ledger or would change a closed
        day is refused: that takes "correct".

        Args:
            kind: One of instruments, facts, prices, fx, forwards, rates, taxes, actions, selections,
                share_changes, disruptions, closures, sessions, filings, check_prices.
            files: Files or folders, or "-" for standard input.
            dry_run: Show what would happen, and write nothing.
            **reading: How to read the files: the fields of `ReadOptions`, such as `id` or `date_order`.
        """
        return self._run("import", locals())

    def indices(self, *, as_of: int | str | dt.date | None = None) -> Table[DefinedIndex]:
        """List the defined indices, each with its last closed day.

        Args:
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("indices", locals())

    def needs(self, rulebook: Location | Upload, *, as_of: int | str | dt.date | None = None) -> Table[Need]:
        """List the data that a rulebook needs, and which of it the ledger lacks.

        Args:
            rulebook: A defined index, a bundled rulebook or a TOML file.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("needs", locals())

    def rulebook(
        self, index: str, *, date: dt.date | str | None = None, as_of: int | str | dt.date | None = None
    ) -> Table[RecordedRulebook]:
        """Show an index's rules as they are recorded, with every default.

        Args:
            index: The index's id, as in its rulebook.
            date: The rules in force on this day. By default, the newest.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("rulebook", locals())

    @staticmethod
    def rulebook_text(name: str) -> str:
        """Give a bundled rulebook's TOML, to start from.

        Args:
            name: As "rulebooks" lists it.
        """
        return request_of("rulebook_text", locals()).run()

    def rulebook_versions(
        self, index: str, *, as_of: int | str | dt.date | None = None
    ) -> Table[RulebookEntry]:
        """List each definition, change and correction of an index's rules, with the keys that it changed.

        Args:
            index: The index's id, as in its rulebook.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("rulebook_versions", locals())

    @staticmethod
    def rulebooks(*, examples: bool = False) -> Table[BundledRulebook]:
        """List the bundled rulebooks.

        Args:
            examples: List the examples, such as a momentum index, in place of the published rulebooks.
        """
        return request_of("rulebooks", locals()).run()

    def stock(
        self,
        id: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        sections: str | Iterable[str] | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[StockEntry]:
        """Show one stock's indices, facts, corporate actions and closes, as corrected.

        The period limits the closes, the actions and the dated facts. A weight is that of the last
        closed day.

        Args:
            id: The stock's id.
            start: The first day.
            end: The last day.
            sections: indices, facts, actions or closes, or several. By default, all.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("stock", locals())

    def accept(
        self, index: str, date: dt.date | str, *, id: str = "", reason: str, dry_run: bool = False
    ) -> Table[Accepted]:
        """Accept one index's warnings of one day, or one stock's, so that a strict close goes on.

        It covers the warnings as they are now. If the input changes again, the new warning stops the
        close again.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            id: The stock, currency or rate. By default, all that have a warning.
            reason: Why the input is right.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("accept", locals())

    def close(
        self,
        *indices: str,
        through: dt.date | str | None = None,
        strict: bool = False,
        accept: str = "",
        keep_going: bool = False,
        exit_code: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        dry_run: bool = False,
    ) -> Table[Closed]:
        """Calculate and publish each open day, and make the selections that are due.

        Args:
            indices: The indices to close. By default, all.
            through: The last day to close. Missing closes and FX rates are then carried.
            strict: Stop before a day with a warning, or one that is later than today.
            accept: Publish the next day despite its warnings, for this reason. "accept" does so for one
                stock.
            keep_going: Publish all that can be closed, even if an index has a fault. The exit code is then 1.
            exit_code: Exit with 3 if an index stopped short, so that a person is needed.
            jobs: Spread the indices over so many local processes.
            scheduler: Spread the indices over this Dask cluster.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("close", locals())

    def decide(
        self,
        kind: Literal["substitute", "remove", "price", "postpone", "terminate"],
        index: str,
        date: dt.date | str,
        *,
        reason: str,
        by: str | None = None,
        id: str = "",
        successor: str = "",
        price: Decimal | int | float | str | None = None,
        until: dt.date | str | None = None,
        volatility_only: bool = False,
        withdraw: bool = False,
        ruling: Literal["revalue", "recalculate", "stand", "forward"] | None = None,
        dry_run: bool = False,
    ) -> Table[Decided]:
        """Record a committee's decision: substitute, remove, price, postpone or terminate.

        substitute, remove and terminate take effect after the close of `date`. price sets the close of
        `date`. postpone moves the rebalance of `date` to `until`.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            reason: Why.
            by: Who decided. By default, the actor.
            id: The stock.
            successor: The stock that takes its place.
            price: In the stock's own currency.
            until: The rebalance's new day.
            volatility_only: The price serves only the overlay's volatility.
            withdraw: Withdraw a recorded decision.
            ruling: With `withdraw`: the committee's ruling, in place of the rulebook's.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("decide", locals())

    def deliver(
        self,
        index: str,
        date: dt.date | str,
        output: Location = "deliveries",
        *,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Delivered]:
        """Write a day's files for licensees, with a manifest.

        They are the levels, the closing, opening and pro-forma compositions, coming actions, and
        notices.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            output: The folder. It is created if it is missing.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("deliver", locals())

    def delivery(
        self, index: str, date: dt.date | str, *, as_of: int | str | dt.date | None = None
    ) -> dict[str, bytes]:
        """Give the files of "deliver" by name, and write nothing.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("delivery", locals())

    def desk(
        self, index: str | None = None, *, needs: bool = False, as_of: int | str | dt.date | None = None
    ) -> Table[Any]:
        """Show each index's last closed day, its move and what it waits for. What needs a person comes
        first.

        It tries a strict close, and records nothing. With `as_of`, today is the day on which that was
        recorded.

        Args:
            index: One index. By default, all.
            needs: Give a row for each thing that a person must do.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("desk", locals())

    def run(self, *, config: Location | None = None, through: dt.date | str | None = None) -> Table[Standing]:
        """Do the whole day for a scheduler: import the new files, close what is due, deliver, sign and
        report.

        It can be repeated at any time. The exit code is 3 if a person is needed.

        Args:
            config: The feeds, the outbox and the command to tell. By default indexledger.toml.
            through: The due day of every index. By default its last business day whose trading has ended.
        """
        return self._run("run", locals())

    def status(
        self, index: str | None = None, *, exit_code: bool = False, as_of: int | str | dt.date | None = None
    ) -> Table[Item]:
        """Show what is open or due, the most pressing first: days, proposals, decisions, reviews,
        complaints.

        With `as_of`, today is the day on which that position was recorded.

        Args:
            index: One index. By default, all.
            exit_code: Exit with 3 if an item is due or overdue.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("status", locals())

    def warnings(
        self,
        index: str | None = None,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[WarningRow]:
        """Show the warnings that days were published with or wait for, and who accepted each.

        Args:
            index: One index. By default, all.
            start: The first day.
            end: The last day.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("warnings", locals())

    def whole_desk(self, *, as_of: int | str | dt.date | None = None) -> WholeDesk:
        """Give the desk's rows, its needs and "status" together, for the work of one of them.

        Args:
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("whole_desk", locals())

    def backtest(
        self,
        rulebook: Location | Upload,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        settings: Mapping[str, Any] | None = None,
        through: dt.date | str | None = None,
        against: str = "",
        variant: str | None = None,
        levels: bool = False,
        decimals: int = 4,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Any]:
        """Run a rulebook on the ledger's data, reviews included, and record nothing.

        The levels are those that "define" and "close" would publish.

        Args:
            rulebook: A defined index, a bundled rulebook or a TOML file.
            start: The first day.
            end: The last day.
            settings: Overrides keys of the rulebook, such as base_date or rounding.level.
            through: The last day to calculate. Missing closes and FX rates are then carried.
            against: Give the table of "compare" instead, with this index, INDEX:VARIANT or instrument as the
                benchmark.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            levels: With a benchmark, give both series on their common days instead, rebased to 100.
            decimals: Round the figures to so many decimals.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("backtest", locals())

    def compare(
        self,
        *names: str,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        levels: bool = False,
        decimals: int = 4,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Any]:
        """Compare return, volatility, drawdown, turnover, tracking error and beta over common days.

        The last name is the benchmark. An instrument's closes are adjusted for splits and the like.

        Args:
            names: Two or more of INDEX, INDEX:VARIANT, an instrument's ID, or ID:GTR with its dividends.
            start: The first day.
            end: The last day.
            levels: Give the levels of the common days instead, rebased to 100.
            decimals: Round the figures to so many decimals.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("compare", locals())

    def day(
        self, date: dt.date | str | None = None, *, as_of: int | str | dt.date | None = None
    ) -> Table[IndexLevel]:
        """Show all indices' official levels of one day, and which are restated or doubted.

        Args:
            date: By default, the newest day that any index has closed.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("day", locals())

    def doubts(
        self,
        index: str | None = None,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Doubt]:
        """Show the doubted days: those published past a warning, and those that a waiting correction bears
        on.

        Args:
            index: One index. By default, all.
            start: The first day.
            end: The last day.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("doubts", locals())

    def explain(
        self,
        index: str,
        date: dt.date | str,
        *,
        variant: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Step]:
        """Go from the previous level to this one, step by step, with the origin of every input.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("explain", locals())

    def factsheet(
        self,
        index: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        variant: str | None = None,
        against: str | None = None,
        output: Location | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Factsheet:
        """Give an index's factsheet: self-contained HTML that prints as two A4 pages.

        It is of the first variant unless one is named, and of the last closed day unless `end` is
        earlier.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day.
            end: The last day.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            against: The benchmark, as in "compare". By default the rulebook's, or a derived index's
                underlying.
            output: The file to write. The command's default is INDEX_DATE_VARIANT_factsheet.html; the
                method's is none.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("factsheet", locals())

    def holdings(
        self,
        index: str,
        date: dt.date | str | None = None,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        variant: str | None = None,
        after_close: bool = False,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Any]:
        """Show the basket that valued a close, of the first variant unless one is named.

        With `start` or `end` in place of `date`, show that of each closed day, with a column for the
        date.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            start: The first day.
            end: The last day.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            after_close: Show the basket after that close's rebalance instead.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("holdings", locals())

    def levels(
        self,
        index: str | Iterable[str],
        *others: str,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        variant: str | None = None,
        view: Literal["official", "first", "recalculated"] = "official",
        details: bool = False,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Any]:
        """Show an index's levels, of all variants unless one is named.

        Those of several indices come one after another, with a column for the index.

        Args:
            index: The index's id, as in its rulebook.
            others: Further indices.
            start: The first day.
            end: The last day.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            view: With the rulings applied, as first published, or as if no error had been made.
            details: Add when each was published, whether and when it was restated, and whether and why it is
                doubted.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("levels", locals())

    def live(
        self,
        index: str,
        ticks: Input,
        *,
        date: dt.date | str | None = None,
        variant: str | None = None,
        report: Callable[[str], None] | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Stream[LiveLevel]:
        """Give intraday levels as ticks come in, each as soon as the ticks have passed its time.

        Nothing is recorded.

        Args:
            index: The index's id, as in its rulebook.
            ticks: Lines of time,id,price, or "-" for standard input. In Python also a frame, or an iterable
                of ticks.
            date: The day that is traded. By default the first tick's, else the next day to close.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            report: Is told of each tick that is skipped. By default, that is a warning of the logger
                indexledger.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("live", locals())

    def milestones(
        self,
        index: str,
        *,
        kind: Literal["rebalance", "disruption", "restatement"] | None = None,
        start: dt.date | str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Milestone]:
        """List an index's rebalances, disruptions and restatements, by date.

        Args:
            index: The index's id, as in its rulebook.
            kind: Only those of one kind.
            start: Leave out those that were over before this day.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("milestones", locals())

    def overlay(
        self,
        index: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[OverlayDay]:
        """Show VT and ER for each day, with the volatility, the exposure and the interest rate in force.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day.
            end: The last day.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("overlay", locals())

    def stats(
        self,
        index: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        variant: str | None = None,
        sections: str | Iterable[str] | None = None,
        decimals: int = 4,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Statistic]:
        """Show returns, volatility, drawdown, turnover and contributions, in percent.

        Turnover and contributions take a replay, and are those of the first variant unless one is
        named.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day.
            end: The last day.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            sections: returns, years, volatility, drawdown, turnover or contributions, or several. By default,
                all.
            decimals: Round the figures to so many decimals.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("stats", locals())

    def eligible(
        self, index: str, date: dt.date | str, *, all: bool = False, as_of: int | str | dt.date | None = None
    ) -> Table[Any]:
        """List the stocks that pass the screens on a day: possible successors, or the choice for a
        proposal.

        The columns are those of "select". For a proposal, a member's weight is the one that the rules
        imply.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            all: Also list the other candidates, with the reasons.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("eligible", locals())

    def propose(
        self,
        index: str,
        date: dt.date | str,
        stocks: Input,
        *,
        notional: Decimal | int | float | str | None = None,
        by: str = "",
        reason: str = "",
        override: str = "",
        dry_run: bool = False,
    ) -> Table[Any]:
        """Check an outside party's selection against every rule, and record it.

        One that breaks a rule is refused, unless `override` gives the reason to accept it.

        Args:
            index: The index's id, as in its rulebook.
            date: The selection day.
            stocks: The columns id and weight, where a blank weight is the implied one. In Python also ids, or
                a dict.
            notional: The money that tracks the index. By default, the rulebook's.
            by: Who decided. By default, the rulebook's party.
            reason: Why.
            override: Accept it although it breaks rules, for this reason.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("propose", locals())

    def schedule(
        self, index: str, year: int, *, as_of: int | str | dt.date | None = None
    ) -> Table[ScheduledReview]:
        """Show a year's selection, fixing and rebalance days.

        The rebalance date is the close after which the change begins.

        Args:
            index: The index's id, as in its rulebook.
            year: Four digits.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("schedule", locals())

    def scores(
        self,
        index: str,
        date: dt.date | str,
        *,
        by_keyword: bool = False,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Any]:
        """Show the relevance of each filing in a selection day's corpus, the best first.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            by_keyword: Give a row for each keyword found in a filing, with its part of the score.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("scores", locals())

    def select(
        self,
        index: str,
        date: dt.date | str,
        *,
        as_of: int | str | dt.date | None = None,
        dry_run: bool = False,
    ) -> Table[Any]:
        """Show every candidate of a selection day, with its weight or the rule that it failed.

        Each fact and measure that the rules read has a column of its own.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            as_of: Answer as the ledger stood at this position or time.
            dry_run: Make a full review on that day's data, whatever day it is.
        """
        return self._run("select", locals())

    def selection_changes(
        self, index: str, date: dt.date | str, *, as_of: int | str | dt.date | None = None
    ) -> Table[SelectionChange]:
        """Show who joins, leaves and stays in a selection, against the one before it.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("selection_changes", locals())

    def trades(
        self,
        index: str,
        date: dt.date | str,
        *,
        variant: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Trade]:
        """Show what a rebalance buys and sells, against the weights that were held.

        Every stock that is held or selected has a row. The day is a review's or a rebalance's, as in
        "select".

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("trades", locals())

    def approve(
        self,
        proposal: int,
        *,
        confirm: bool = False,
        comment: str = "",
        on: dt.date | str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        dry_run: bool = False,
    ) -> Table[Impact]:
        """Put another person's proposal in force.

        It is decided again on the ledger as it is now. A changed ruling or effect needs `confirm`.

        Args:
            proposal: The proposal's id, as "status" gives it.
            confirm: Approve although the ruling or the effect has changed.
            comment: What you checked. It goes on record with the approval.
            on: The day of the decision. By default, today.
            jobs: Spread the indices over so many local processes.
            scheduler: Spread the indices over this Dask cluster.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("approve", locals())

    def correct(
        self,
        kind: str,
        *files: Input,
        jobs: int | None = None,
        scheduler: str | None = None,
        reason: str,
        on: dt.date | str | None = None,
        ruling: Literal["revalue", "recalculate", "stand", "forward"] | None = None,
        keep_level: bool = False,
        redo_reviews: bool = False,
        withdraw: bool = False,
        with_actions: bool = False,
        effective: dt.date | str | None = None,
        settings: Mapping[str, Any] | None = None,
        dry_run: bool = False,
        **reading: Any,
    ) -> Table[Impact]:
        """Replace, add or withdraw inputs, and show each index's ruling and impact.

        With the kind calculation, name an index in place of a file: the newest revision is dated back
        for it. Where corrections need a second person, it waits for "approve".

        Args:
            kind: One of instruments, facts, prices, fx, forwards, rates, taxes, actions, selections,
                share_changes, disruptions, closures, sessions, filings, check_prices, rulebook, calculation.
            files: Files or folders, or "-" for standard input.
            jobs: Spread the indices over so many local processes.
            scheduler: Spread the indices over this Dask cluster.
            reason: What was wrong. Required.
            on: The day of the decision. By default, today.
            ruling: The committee's ruling, in place of the rulebook's.
            keep_level: Under the ruling forward, let the level not jump.
            redo_reviews: Hold again the reviews that would come out differently.
            withdraw: Withdraw the rows with these keys.
            with_actions: With the kind prices, also amend the dividends and splits that differ from the
                file's.
            effective: Which version of a rulebook is wrong. By default, the first.
            settings: Overrides keys of the rulebook, such as base_date or rounding.level.
            dry_run: Show what would happen, and write nothing.
            **reading: How to read the files: the fields of `ReadOptions`, such as `id` or `date_order`.
        """
        return self._run("correct", locals())

    def correction(self, id: int, *, as_of: int | str | dt.date | None = None) -> CorrectionDetail:
        """Lay one correction open. One that waits is ruled on as of today, or of the day of `as_of`.

        Args:
            id: The correction's id.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("correction", locals())

    def corrections(self, *, as_of: int | str | dt.date | None = None) -> Table[Correction]:
        """List every correction: open, approved, rejected, or applied at once.

        Args:
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("corrections", locals())

    def diff(
        self,
        index: str,
        since: int | str | dt.date | None,
        *,
        variant: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Changed]:
        """Show which published levels have changed, by how much, and through which event.

        Args:
            index: The index's id, as in its rulebook.
            since: A position or a time. A date alone is the start of that day, in UTC.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("diff", locals())

    def notices(
        self,
        index: str,
        *,
        since: int | str | dt.date | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[NoticeRow]:
        """Show the notices for licensees: restated levels, forward rulings and changes of method.

        Args:
            index: The index's id, as in its rulebook.
            since: A position or a time. A date alone is the start of that day, in UTC.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("notices", locals())

    def overrule(
        self,
        position: int,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        ruling: Literal["recalculate", "revalue"],
        reason: str,
        redo_reviews: bool = False,
        dry_run: bool = False,
    ) -> Table[Impact]:
        """Give a correction that was ruled stand or forward the ruling recalculate or revalue.

        The history becomes what it would be had the correction been ruled so at the time. It is on
        record as the committee's discretion.

        Args:
            position: Any position that the command recorded, as "log" shows it, or its proposal's id.
            jobs: Spread the indices over so many local processes.
            scheduler: Spread the indices over this Dask cluster.
            ruling: The new ruling.
            reason: Why. Required.
            redo_reviews: Hold again the reviews that would come out differently.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("overrule", locals())

    def preview_correction(
        self,
        kind: str,
        *files: Input,
        reason: str,
        on: dt.date | str | None = None,
        ruling: Literal["revalue", "recalculate", "stand", "forward"] | None = None,
        keep_level: bool = False,
        redo_reviews: bool = False,
        withdraw: bool = False,
        with_actions: bool = False,
        effective: dt.date | str | None = None,
        settings: Mapping[str, Any] | None = None,
        as_of: int | str | dt.date | None = None,
        **reading: Any,
    ) -> CorrectionDetail:
        """Show what "correct" would do with these arguments, down to each level. It writes nothing.

        Args:
            kind: One of instruments, facts, prices, fx, forwards, rates, taxes, actions, selections,
                share_changes, disruptions, closures, sessions, filings, check_prices, rulebook, calculation.
            files: Files or folders, or "-" for standard input.
            reason: What was wrong. Required.
            on: The day of the decision. By default, today.
            ruling: The committee's ruling, in place of the rulebook's.
            keep_level: Under the ruling forward, let the level not jump.
            redo_reviews: Hold again the reviews that would come out differently.
            withdraw: Withdraw the rows with these keys.
            with_actions: With the kind prices, also amend the dividends and splits that differ from the
                file's.
            effective: Which version of a rulebook is wrong. By default, the first.
            settings: Overrides keys of the rulebook, such as base_date or rounding.level.
            as_of: Answer as the ledger stood at this position or time.
            **reading: How to read the files: the fields of `ReadOptions`, such as `id` or `date_order`.
        """
        return self._run("preview_correction", locals())

    def proposal(self, proposal: int, *, as_of: int | str | dt.date | None = None) -> Table[Effect]:
        """Show a waiting proposal: its options, files, notes and rivals, and what approving it now would
        change.

        Levels and weights are also shown for the open days that it bears on. Where those have no closes
        yet, they are at the last prices.

        Args:
            proposal: The proposal's id, as "status" gives it.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("proposal", locals())

    def reject(self, proposal: int, *, reason: str = "", dry_run: bool = False) -> Table[Rejected]:
        """Turn a proposal down. It stays on record as an input that was disregarded.

        Args:
            proposal: The proposal's id, as "status" gives it.
            reason: Why.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("reject", locals())

    def reopen(
        self, index: str, *, start: dt.date | str, reason: str, dry_run: bool = False
    ) -> Table[Reopened]:
        """Withdraw the publication of days that still lie in the future, with their reviews.

        The days of the indices that rest on them go too. The closes that led to them stay in force:
        take those back with "revert". A day that has come is corrected, and never reopened.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day to withdraw.
            reason: What was wrong.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("reopen", locals())

    def requests(self, *, as_of: int | str | dt.date | None = None) -> Table[StoredRequest]:
        """List the writes other than corrections that need a second person: open, approved or rejected.

        Args:
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("requests", locals())

    def revert(
        self,
        position: int,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        reason: str,
        on: dt.date | str | None = None,
        ruling: Literal["revalue", "recalculate", "stand", "forward"] | None = None,
        keep_level: bool = False,
        redo_reviews: bool = False,
        dry_run: bool = False,
    ) -> Table[Impact]:
        """Take out of force all that one command recorded, as one correction.

        An imported file's rows are withdrawn, with a price file's dividends and splits. A correction
        gives way to what it replaced. A decision, a proposed selection or a change of method is
        withdrawn.

        Args:
            position: Any position that the command recorded, as "log" shows it, or its proposal's id.
            jobs: Spread the indices over so many local processes.
            scheduler: Spread the indices over this Dask cluster.
            reason: What was wrong. Required.
            on: The day of the decision. By default, today.
            ruling: The committee's ruling, in place of the rulebook's.
            keep_level: Under the ruling forward, let the level not jump.
            redo_reviews: Hold again the reviews that would come out differently.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("revert", locals())

    def withdraw(self, proposal: int, *, reason: str = "", dry_run: bool = False) -> Table[Rejected]:
        """Take back a proposal of your own. It stays on record, as turned down by its proposer.

        Args:
            proposal: The proposal's id, as "status" gives it.
            reason: Why.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("withdraw", locals())

    def complaints(
        self,
        index: str | None = None,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Complaint]:
        """List every complaint of a period, with who dealt with it, how long it took, and its outcome.

        Args:
            index: One index. By default, all.
            start: The first day.
            end: The last day.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("complaints", locals())

    def erase(
        self, position: int, *, reason: str, early: bool = False, dry_run: bool = False
    ) -> Table[Erased]:
        """Destroy a note's text, reason, party, outcome and attachments. This cannot be undone.

        The note's kind, index and date stay on record, and so does who erased it and why. Earlier
        backups still hold the note.

        Args:
            position: The note's position.
            reason: Why. This is kept for good, so name nobody in it.
            early: Erase it although it is still to be kept.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("erase", locals())

    def incidents(
        self,
        index: str | None = None,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Incident]:
        """List every error of a period, with its size, its ruling, who settled it, and the notice.

        Corrections, reverts, overrulings and reopenings count, with a row for each index that they
        reach.

        Args:
            index: One index. By default, all.
            start: The first day.
            end: The last day.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("incidents", locals())

    def note(
        self,
        kind: Literal[
            "input",
            "methodology",
            "method-review",
            "keyword-review",
            "discretion",
            "disregarded",
            "deviation",
            "participant",
            "complaint",
            "communication",
        ],
        text: str = "",
        *,
        index: str | None = None,
        date: dt.date | str | None = None,
        reason: str = "",
        party: str = "",
        id: str = "",
        about: int | None = None,
        follows: int | None = None,
        outcome: str = "",
        attachments: Iterable[Location | Upload] = (),
        dry_run: bool = False,
    ) -> Table[Noted]:
        """Put discretion, a complaint, a communication or the like on record.

        Args:
            text: What happened.
            index: The index that it is about. By default, every index.
            date: The day on which it happened. By default, today.
            reason: Why. Required for discretion, disregarded and deviation.
            party: Who decided, took part, complained or was spoken to.
            id: The stock that it is about.
            about: An event that it comments on.
            follows: An earlier note on the same matter.
            outcome: Closes a complaint.
            attachments: A file to keep with it. May be repeated.
            dry_run: Show what would happen, and write nothing.
        """
        return self._run("note", locals())

    def records(
        self,
        index: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        heads: str | Iterable[str] | None = None,
        party: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[RecordRow]:
        """Answer a record-keeping query, by the heads of BMR Article 8(1).

        (a) input data and its use, (b) methodology, (c) judgement and discretion, (d) inputs
        disregarded, (e) deviations from procedure, (f) who took part, (g) complaints, (h)
        communications.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day.
            end: The last day.
            heads: a to h, or several as c,d. By default, all.
            party: Only the records that name this party, with the other notes on the same matters.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("records", locals())

    def records_report(
        self,
        index: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        heads: str | Iterable[str] | None = None,
        party: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> str:
        """Give "records" as one self-contained HTML page. The same position gives the same page.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day.
            end: The last day.
            heads: a to h, or several as c,d. By default, all.
            party: Only the records that name this party, with the other notes on the same matters.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("records_report", locals())

    def checkpoint(
        self,
        *,
        key: Location | None = None,
        output: Location | None = None,
        timestamp: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Checkpointed:
        """Sign the ledger's size and root as a C2SP signed note, for someone else to keep.

        If no signing key is set up, one is made. A ledger that does not extend the largest checkpoint
        that the key has signed of it is refused.

        Args:
            key: The signing key. By default INDEXLEDGER_KEY, else the one from "keygen".
            output: Write the signed note to this file.
            timestamp: Have this RFC 3161 authority attest the time. Its reply is written beside `output`, as
                FILE.tsr.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("checkpoint", locals())

    def closes_of(self, event: ClosesRecorded) -> list[Close]:
        """Give the closes of a ClosesRecorded event as rows. The event holds them as columns of integers.

        Args:
            event: As "events" gives it.
        """
        return self._run("closes_of", locals())

    def events(
        self,
        *,
        after: int = 0,
        topics: str | type[Event] | Iterable[str | type[Event]] | None = None,
        follow: bool = False,
        as_of: int | str | dt.date | None = None,
    ) -> Iterator[Record[Event]]:
        """Give the events after a position, in order, each with its position, time and actor.

        Their types are in indexledger.events. An event of an earlier release comes in today's form.

        Args:
            after: The last position that the caller has seen.
            topics: Event classes, topics such as levels.restated, or their first words. By default, all.
            follow: At the ledger's end, wait for new events instead of stopping.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("events", locals())

    def evidence(
        self,
        index: str,
        date: dt.date | str,
        *,
        output: Location | None = None,
        key: Location | None = None,
        unsigned: bool = False,
        as_of: int | str | dt.date | None = None,
    ) -> Evidence:
        """Make a pack from which an outside auditor derives a day's levels again.

        It is signed if a key is given or set up. No key is made for it.

        Args:
            index: The index's id, as in its rulebook.
            date: A business day, as YYYY-MM-DD.
            output: The zip file to write. The command's default is evidence-INDEX-DATE.zip; the method's is
                none.
            key: The signing key. By default INDEXLEDGER_KEY, else the one from "keygen".
            unsigned: Do not sign, even if a key is set up.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("evidence", locals())

    def evidence_sample(
        self,
        index: str,
        *,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        output: Location | None = None,
        key: Location | None = None,
        unsigned: bool = False,
        sample: int,
        as_of: int | str | dt.date | None = None,
    ) -> Evidence:
        """Make one pack of days drawn from a period, and of each of its days with a rebalance or a
        correction.

        Args:
            index: The index's id, as in its rulebook.
            start: The first day.
            end: The last day.
            output: The zip file to write. The command's default is evidence-INDEX-DATE.zip; the method's is
                none.
            key: The signing key. By default INDEXLEDGER_KEY, else the one from "keygen".
            unsigned: Do not sign, even if a key is set up.
            sample: How many days to draw from the root's hash.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("evidence_sample", locals())

    def head(self, *, as_of: int | str | dt.date | None = None) -> Head:
        """Show the ledger's size, and the root of its Merkle tree.

        Args:
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("head", locals())

    @staticmethod
    def keygen(file: Location | None = None, *, name: str = "indexledger") -> Table[NewKey]:
        """Make a signing key that only you can read, and give its verifier key.

        Args:
            file: A new file. By default INDEXLEDGER_KEY, else ~/.config/indexledger/signing.key.
            name: Stands in each signature.
        """
        return request_of("keygen", locals()).run()

    def log(
        self,
        *,
        topic: str | None = None,
        kind: str | None = None,
        index: str | None = None,
        by: str | None = None,
        after: int = 0,
        before: int | None = None,
        start: int | str | dt.date | None = None,
        end: int | str | dt.date | None = None,
        limit: int | None = None,
        reverse: bool = False,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Logged]:
        """List the events, the oldest first.

        Args:
            topic: Such as levels.restated, or only its first word.
            kind: A kind of input, imported or corrected.
            index: An index's own events, and the corrections of it.
            by: The actor who recorded it.
            after: Only later events.
            before: Only earlier events.
            start: Recorded from this day or time on.
            end: Recorded up to this day or time.
            limit: At most so many.
            reverse: The newest first.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("log", locals())

    def prove(self, position: int, *, as_of: int | str | dt.date | None = None) -> Table[InclusionProof]:
        """Give the RFC 6962 proof that an event is in the ledger.

        Args:
            position: The event's.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("prove", locals())

    def prove_consistency(
        self, since: int | Location | bytes | Upload, *, as_of: int | str | dt.date | None = None
    ) -> Table[ConsistencyProof]:
        """Give the RFC 6962 proof that the ledger has only grown since an earlier size.

        Args:
            since: The earlier size. In Python also a checkpoint.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("prove_consistency", locals())

    def reconcile(
        self,
        index: str,
        *files: Input,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        variant: str | None = None,
        tolerance: Decimal | int | float | str | None = None,
        source: str = "",
        opening: bool = False,
        force: bool = False,
        exit_code: bool = False,
        dry_run: bool = False,
        **reading: Any,
    ) -> Table[Any]:
        """Hold another party's levels or holdings against ours, and record the files and the breaks.

        Differences are theirs less ours. A file without variants is taken for the first, unless one is
        named. A break stays in "status" until a later reconciliation clears it or a note is about it.

        Args:
            index: The index's id, as in its rulebook.
            files: Files or folders, or "-" for standard input.
            start: The first day.
            end: The last day.
            variant: PR, NTR, GTR, or an overlay's VT or ER.
            tolerance: A difference of up to so many index points is no break. By default, 0.
            source: Whose figures these are.
            opening: The holdings are those at the open of their day, after its corporate actions.
            force: Compare even a file that seems to be of another index, or on another scale.
            exit_code: Exit with 3 if there is a break.
            dry_run: Show what would happen, and write nothing.
            **reading: How to read the files: the fields of `ReadOptions`, such as `id` or `date_order`.
        """
        return self._run("reconcile", locals())

    def reconciliation(
        self, position: int, *, every_day: bool = False, as_of: int | str | dt.date | None = None
    ) -> Table[Any]:
        """Show a recorded reconciliation's breaks and summary, as they were whatever has been corrected
        since.

        Args:
            position: As "reconciliations" or "status" shows it.
            every_day: In place of the breaks, show the whole difference on each day that was compared.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("reconciliation", locals())

    def reconciliations(
        self, index: str | None = None, *, as_of: int | str | dt.date | None = None
    ) -> Table[Reconciliation]:
        """List the recorded reconciliations, with how many figures agreed and how many breaks are still
        open.

        Args:
            index: One index. By default, all.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("reconciliations", locals())

    def revisions(
        self, index: str | None = None, *, as_of: int | str | dt.date | None = None
    ) -> Table[RevisionRow]:
        """List the errata, each index's days under each revision, and the errata that would change them.

        Args:
            index: One index. By default, all.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("revisions", locals())

    def show(
        self, position: int, *, limit: int | None = None, as_of: int | str | dt.date | None = None
    ) -> Table[Shown]:
        """Show one event: its envelope and its content.

        Args:
            position: As "log" gives it.
            limit: At most so many of the event's rows. By default all, and 50 in a terminal's table.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("show", locals())

    def signatures(
        self, *, folder: Location | None = None, as_of: int | str | dt.date | None = None
    ) -> Table[SignedAct]:
        """List the signed proposals and approvals, or write them out for "ssh-keygen -Y verify".

        Args:
            folder: Write each statement and its signature here, as POSITION.txt and POSITION.sig.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("signatures", locals())

    def source(
        self, reference: int | str, *, file: str | None = None, as_of: int | str | dt.date | None = None
    ) -> Upload:
        """Get a stored source file, filing or attachment back, byte for byte.

        Args:
            reference: An event's position, or a file's hash.
            file: One of an event's several files.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("source", locals())

    def source_lines(
        self,
        reference: int | str,
        line: int,
        *,
        file: str | None = None,
        context: int = 2,
        as_of: int | str | dt.date | None = None,
    ) -> Table[SourceLine]:
        """Show the header of a stored file, and the lines around one line.

        Args:
            reference: An event's position, or a file's hash.
            line: Counted from 1.
            file: One of an event's several files.
            context: Lines on either side.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("source_lines", locals())

    def verify(
        self,
        *,
        checkpoint: Location | bytes | Upload | None = None,
        verifier_key: Location | bytes | Upload | None = None,
        timestamp_root: Location | bytes | Upload | None = None,
        timestamp_token: Location | bytes | Upload | None = None,
        recount: bool = False,
        record: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        as_of: int | str | dt.date | None = None,
    ) -> Table[Verified]:
        """Check every hash, then derive every published level again.

        A `checkpoint` exposes a ledger that was cut short or rewritten since. In Python, a fault raises
        VerificationFailed.

        Args:
            checkpoint: A checkpoint that the events must start with.
            verifier_key: The public key that must have signed.
            timestamp_root: Check the checkpoint's timestamp against this root certificate.
            timestamp_token: The timestamp. By default, the checkpoint's name with .tsr.
            recount: Also count the keywords again in the stored filings.
            record: Keep the time and the outcome beside the events, for the server's /metrics and
                /api/health.
            jobs: Spread the indices over so many local processes.
            scheduler: Spread the indices over this Dask cluster.
            as_of: Answer as the ledger stood at this position or time.
        """
        return self._run("verify", locals())

    @staticmethod
    def verify_pack(
        pack: Location | bytes | Upload,
        *,
        checkpoint: Location | bytes | Upload | None = None,
        verifier_key: Location | bytes | Upload | None = None,
        timestamp_root: Location | bytes | Upload | None = None,
        timestamp_token: Location | bytes | Upload | None = None,
        progress: Callable[[str, float], None] | None = None,
    ) -> Table[EvidencedLevel]:
        """Check an evidence pack, with no ledger. The notices say what that proves, and what it cannot.

        Args:
            pack: The zip file, or its bytes.
            checkpoint: A checkpoint that the events must start with.
            verifier_key: The public key that must have signed.
            timestamp_root: Check the checkpoint's timestamp against this root certificate.
            timestamp_token: The timestamp. By default, the checkpoint's name with .tsr.
            progress: Is told what is being done, and what part of it is finished.
        """
        return request_of("verify_pack", locals()).run()
