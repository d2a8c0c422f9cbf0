"""Records the keyword counts that rulebooks need, checks them, and answers `scores`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from commands.outcome import Outcome
from ledger.errors import Fault, Refusal, first_few
from ledger.events.filings import DocumentCounts, KeywordsCounted
from ledger.history import History
from ledger.rows import Filing
from ledger.rulebook import RulebookVersion
from ledger.rulebook.search import Analysis, Search
from projections import filings as search_of_filings
from projections.filings import FilingScore
from projections.filings.counts import recorded_counts
from projections.filings.relevance import corpus_window, of_forms
from projections.market import Inputs

_DOCUMENTS_PER_EVENT = 1000


class Task(NamedTuple):
    """One document to read. Without keywords it is only checked."""

    sha256: str
    file: str
    analysis: Analysis
    keywords: tuple[str, ...]


Count = Callable[[Sequence[Task]], Iterable[DocumentCounts | Fault]]
"""Reads the documents and answers each task, in order."""


def count_keywords(
    history: History, count: Count, filings: Sequence[Filing] = (), versions: Sequence[RulebookVersion] = ()
) -> list[KeywordsCounted]:
    """The counts that the ledger would lack with these filings and rulebook versions added to it.

    Refuses a new filing that cannot be read, even where no rulebook searches it yet.
    """
    _check_keywords(versions)
    inputs = Inputs(history)
    in_force = list(inputs.rows("filings").values())
    rulebooks = [version.rulebook for version in (*inputs.rows("rulebook").values(), *versions)]
    searches = dict.fromkeys(rulebook.search for rulebook in rulebooks if rulebook.search)
    tasks = _uncounted(history, [*in_force, *filings], searches)
    read = {task.sha256 for task in tasks} | {filing.sha256 for filing in in_force}
    unread = {filing.sha256: filing.file for filing in filings if filing.sha256 not in read}
    tasks += [Task(sha256, file, Analysis(), ()) for sha256, file in unread.items()]

    faults: list[Fault] = []
    groups: dict[tuple[Analysis, tuple[str, ...]], list[DocumentCounts]] = {}
    for task, answer in zip(tasks, count(tasks) if tasks else (), strict=True):
        if isinstance(answer, Fault):
            faults.append(answer)
        elif task.keywords:
            groups.setdefault((task.analysis, task.keywords), []).append(answer)
    if faults:
        raise Refusal(*first_few(dict.fromkeys(faults)))
    return [
        KeywordsCounted(analysis=analysis, keywords=keywords, documents=tuple(part))
        for (analysis, keywords), documents in groups.items()
        for part in _parts(documents)
    ]


def _check_keywords(versions: Sequence[RulebookVersion]) -> None:
    from projections.filings.terms import Analyzer

    faults = []
    for version in versions:
        if search := version.rulebook.search:
            analyzer = Analyzer(search)
            faults += [
                Fault(
                    f"{version.index_id}: search.keywords",
                    f'"{keyword}" can never be found, since it has no word that is not a stop word.',
                    "Remove it, or change search.stop_words.",
                )
                for keyword in search.keywords
                if not analyzer.phrase(keyword)
            ]
    if faults:
        raise Refusal(*first_few(faults))


def _uncounted(history: History, filings: Sequence[Filing], searches: Collection[Search]) -> list[Task]:
    """For each analysis one task to a document, with the keywords not yet looked for in it."""
    files = {filing.sha256: filing.file for filing in filings}
    tasks = []
    for analysis in dict.fromkeys(search.analysis for search in searches):
        counted = recorded_counts(history, analysis, files)
        wanted: dict[str, list[Search]] = {}
        for search in searches:
            if search.analysis == analysis:
                for sha256 in dict.fromkeys(filing.sha256 for filing in of_forms(filings, search)):
                    wanted.setdefault(sha256, []).append(search)
        # Documents in the same state are read in a row, and share one list of keywords.
        alike: dict[tuple[tuple[Search, ...], frozenset[str]], list[str]] = {}
        for sha256, its_searches in wanted.items():
            searched = counted[sha256].searched if sha256 in counted else frozenset()
            alike.setdefault((tuple(its_searches), searched), []).append(sha256)
        for (shared, searched), documents in alike.items():
            keywords = dict.fromkeys(keyword for search in shared for keyword in search.keywords)
            if missing := tuple(keyword for keyword in keywords if keyword not in searched):
                tasks += [Task(sha256, files[sha256], analysis, missing) for sha256 in documents]
    return tasks


def _parts(documents: list[DocumentCounts]) -> Iterator[list[DocumentCounts]]:
    for start in range(0, len(documents), _DOCUMENTS_PER_EVENT):
        yield documents[start : start + _DOCUMENTS_PER_EVENT]


def repeated_documents(history: History, filings: Sequence[Filing]) -> list[str]:
    """Warnings of a report that enters twice, which raises N and df and so moves every score."""
    in_force: dict[object, Filing] = Inputs(history).rows("filings")
    first: dict[tuple[str, str, str], Filing] = {}
    faults = []
    for filing in (*in_force.values(), *filings):
        earlier = first.setdefault((filing.sha256, filing.id, filing.form), filing)
        if earlier.key != filing.key and filing.key not in in_force:
            cause = f"This is the same document as {earlier.file} of {earlier.filing_date}, and both count."
            faults.append(
                Fault(filing.file, cause, 'Drop one with "indexledger correct filings --withdraw".')
            )
    return [str(fault) for fault in first_few(faults, 5)]


def recount(history: History, count: Count) -> tuple[int, list[Fault]]:
    """Counts again in the stored filings. Gives how many were read, and where the ledger differs."""
    files = {filing.sha256: filing.file for filing in Inputs(history).rows("filings").values()}
    recorded = [(record, doc) for record in history.select(KeywordsCounted) for doc in record.event.documents]
    tasks = [
        Task(doc.sha256, files.get(doc.sha256, doc.sha256), record.event.analysis, record.event.keywords)
        for record, doc in recorded
    ]
    faults = []
    for (record, stored), task, again in zip(recorded, tasks, count(tasks), strict=True):
        if isinstance(again, Fault):
            faults.append(again)
        elif again != stored:
            remedy = "Compare the ledger with a backup or a checkpoint."
            faults.append(Fault(f"position {record.position}", _difference(task, stored, again), remedy))
    return len({task.sha256 for task in tasks}), first_few(faults)


def _difference(task: Task, stored: DocumentCounts, again: DocumentCounts) -> str:
    was, now = dict(stored.counts), dict(again.counts)
    for place, keyword in enumerate(task.keywords):
        if (recorded := was.get(place, 0)) != (found := now.get(place, 0)):
            return f'{task.file} has "{keyword}" {found:,} times, but the ledger has {recorded:,}.'
    return f"{task.file} has {again.length:,} words, but the ledger has {stored.length:,}."


def scores(history: History, index: str, day: dt.date) -> Outcome[FilingScore]:
    """The corpus that a selection on this day would have, scored by the rulebook in force then."""
    search = Inputs(history).rulebooks(index).on(day).search
    if search is None:
        cause = f"The rulebook in force on {day} does not search filings."
        raise Refusal(Fault(index, cause, "Give it a [search] table with its keywords."))
    rows = search_of_filings.scores(history, search, day)
    first, last = corpus_window(search, day)
    corpus = f"{', '.join(search.forms)} filed from {first} to {last}"
    if not rows:
        remedy = 'Record them with "indexledger import filings", or choose another date.'
        raise Refusal(Fault(index, f"The ledger has no {corpus}.", remedy))
    return Outcome(rows, notices=[f"Filings in the corpus: {len(rows):,} ({corpus})."])
