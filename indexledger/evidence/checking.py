"""`verify PACK`: from the zip file's directory to the last figure of the report, with no ledger at hand."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from typing import Any

from indexledger.commands.parallel import Progress
from indexledger.evidence import manifest as names
from indexledger.evidence.archive import PackFile
from indexledger.evidence.checkpoints import Held
from indexledger.evidence.day import DayEvidence, Tree, derive, inputs_of
from indexledger.evidence.documents import report_fault, workbook_fault
from indexledger.evidence.figures import encode, figures_of, same_json
from indexledger.evidence.manifest import (
    PACK_FORMAT,
    Manifest,
    body_name,
    folder_of,
)
from indexledger.evidence.rows import EvidencedLevel
from indexledger.evidence.sampling import SampleWanted, sample_of
from indexledger.evidence.scope import approved_proposals, family_of, is_needed, mentions
from indexledger.ledger import merkle
from indexledger.ledger.checkpoint import Checkpoint, Verifier
from indexledger.ledger.collector import collector_paused
from indexledger.ledger.envelope import Damaged, Envelope, timestamp
from indexledger.ledger.errors import Newer, NotFound, Refusal, VerificationFailed, first_few
from indexledger.ledger.events import FORMAT_VERSION, Event, LedgerCreated
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.history import Record
from indexledger.ledger.model import unknown_in
from indexledger.ledger.release import RELEASE
from indexledger.projections.inputs import Inputs
from indexledger.table import Table


def check_pack(
    pack: PackFile, held: Held | None, verifier: Verifier | None, progress: Progress | None
) -> Table[EvidencedLevel]:
    """Checks a pack's hashes and signature, and derives its levels again from its own events."""
    manifest = _manifest(pack)
    parts = _listed_parts(pack, manifest)
    with collector_paused():
        envelopes, leaves = _envelopes(pack, parts[names.ENVELOPES], manifest)
        records = _records(pack, envelopes, manifest)
    signature = _signature(pack, parts, manifest, verifier, required=held is None)
    if held:
        held.require_start_of(manifest.origin, leaves, "pack")
    tree = Tree(manifest.position, manifest.root, envelopes[-1].recorded_at)
    days, sampled = _replayed(pack, inputs_of(records, envelopes), tree, manifest, progress)
    for evidence in days:
        _compare_documents(pack, parts, evidence, folder_of(evidence.day.date, manifest.period))
    notices = [
        *_proven(days, len(records)),
        *sampled,
        *_of_the_script(parts),
        signature,
        *_limits(days, held),
    ]
    rows = [row for evidence in days for row in evidence.levels()]
    return Table(EvidencedLevel._fields, rows, manifest.position, notices)


@contextmanager
def _blaming(pack: PackFile, name: str) -> Iterator[None]:
    """The ledger's own checks know positions, not parts."""
    try:
        yield
    except Newer as newer:
        raise _newer(pack, name, newer.unknown) from None
    except Refusal as refusal:
        faults = [pack.fault(name, f"{f.place}: {f.cause}" if f.place else f.cause) for f in refusal.faults]
        raise VerificationFailed(*faults) from None


def _newer(pack: PackFile, name: str, unknown: str) -> VerificationFailed:
    cause = f"The pack is newer than this release, {RELEASE}. {unknown}"
    return VerificationFailed(pack.fault(name, cause)._replace(remedy="Upgrade indexledger to verify it."))


def _manifest(pack: PackFile) -> Manifest:
    data = pack.read(names.MANIFEST)
    try:
        if (found := json.loads(data)["format"]) > PACK_FORMAT:
            cause = f"It has format {found!r:.20}, and this release reads up to format {PACK_FORMAT}."
            raise _newer(pack, names.MANIFEST, cause)
        manifest = Manifest.model_validate_json(data)
        is_of_its_format = found > 0 and (manifest.workbook_writer is not None) == (found == 1)
        names_its_days = found > 1 and not manifest.date if manifest.period else manifest.date
        if manifest.encode() == data and is_of_its_format and names_its_days:
            return manifest
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        if unknown := unknown_in(error):
            raise _newer(pack, names.MANIFEST, f"It has {unknown}.") from None
    raise pack.failure(names.MANIFEST, "The part has been changed: it is not a manifest as one is written.")


def _listed_parts(pack: PackFile, manifest: Manifest) -> dict[str, bytes]:
    of_a_day = [names.REPORT, names.WORKBOOK] + [names.FIGURES] * (manifest.format > 1)
    expected = [folder_of(day, manifest.period) + name for day in manifest.days for name in of_a_day]
    expected += [names.ENVELOPES, names.RULEBOOK] + [names.SCRIPT] * (manifest.format > 1)
    expected += [names.CHECKPOINT] * (manifest.verifier_key is not None)
    if list(manifest.sha256) != sorted(expected):
        odd = sorted(set(expected) ^ set(manifest.sha256))
        raise pack.failure(names.MANIFEST, f"It does not list the parts of a pack ({', '.join(odd[:5])}).")
    parts = {name: pack.read(name) for name in expected}
    changed = [name for name in expected if sha256(parts[name]).hexdigest() != manifest.sha256[name]]
    if changed:
        cause = f"The part has been changed: it does not have the hash that {names.MANIFEST} lists."
        raise VerificationFailed(*(pack.fault(name, cause) for name in changed))
    return parts


def _envelopes(pack: PackFile, data: bytes, manifest: Manifest) -> tuple[list[Envelope], list[bytes]]:
    if not data.endswith(b"\n") or (count := data.count(b"\n")) != manifest.position:
        cause = f"It does not hold the {manifest.position:,} whole lines that {names.MANIFEST} states."
        raise pack.failure(names.ENVELOPES, cause)
    envelopes, leaves, start, latest = [], [], 0, dt.datetime.min.replace(tzinfo=dt.UTC)
    with _blaming(pack, names.ENVELOPES):
        for position in range(1, count + 1):
            line = data[start : (end := data.index(b"\n", start))]
            envelope, start = Envelope.parse(line, position), end + 1
            if envelope.position != position:
                raise Damaged.at(position, f"The event of position {envelope.position} stands here.")
            if envelope.recorded_at < latest:
                raise Damaged.at(position, "The event's time is before that of the event before it.")
            if (envelope.topic == LedgerCreated.TOPIC) != (position == 1):
                raise Damaged.at(position, "A ledger is created by its first event, and by no other.")
            latest = envelope.recorded_at
            envelopes.append(envelope)
            leaves.append(merkle.leaf_hash(line))
    if merkle.root(leaves).hex() != manifest.root:
        raise pack.failure(
            names.ENVELOPES, f"The envelopes do not give the root that {names.MANIFEST} states."
        )
    return envelopes, leaves


def _records(pack: PackFile, envelopes: list[Envelope], manifest: Manifest) -> list[Record[Any]]:
    def events_about(subject: str) -> list[Event]:
        topics = RulebookDefined.TOPIC, InputsAmended.TOPIC
        return [
            r.event
            for r in _opened(pack, [e for e in envelopes if e.topic in topics and e.subject == subject])
        ]

    index = manifest.index if manifest.format > 1 else None
    family = family_of(index, events_about) if index else None
    with _blaming(pack, names.ENVELOPES):
        needed = [envelope for envelope in envelopes if is_needed(envelope, family)]
    records = _opened(pack, needed)
    proposals = approved_proposals(envelopes, records)
    records += _opened(pack, proposals)
    if index and not any(envelope.subject == index for envelope in needed):
        raise pack.failure(names.MANIFEST, f"The events define no index {index}.")
    known = {names.MANIFEST, *manifest.sha256, *map(body_name, needed + proposals)}
    if strays := [name for name in pack.names if name not in known]:
        cause = "The part does not belong in this pack, and nothing vouches for it."
        raise VerificationFailed(*first_few((pack.fault(name, cause) for name in strays), 10))
    created: LedgerCreated = records[0].event
    if created.format > FORMAT_VERSION:
        cause = f"Its ledger has format {created.format}, and this release reads up to {FORMAT_VERSION}."
        raise _newer(pack, body_name(needed[0]), cause)
    if created.origin != manifest.origin:
        raise pack.failure(
            names.MANIFEST, f"The events are of another ledger than it names: {created.origin}."
        )
    if manifest.other_indices != (mentions(records, family) if family else ()):
        raise pack.failure(names.MANIFEST, "It does not list the events that mention other indices.")
    return records


def _opened(pack: PackFile, envelopes: list[Envelope]) -> list[Record[Any]]:
    present = set(pack.names)
    missing = [
        pack.fault(body_name(e), f"The part is missing: position {e.position} ({e.topic}) bears on levels.")
        for e in envelopes
        if body_name(e) not in present
    ]
    if missing:
        raise VerificationFailed(*first_few(missing, 10))
    records = []
    for envelope in envelopes:
        body = pack.read(body_name(envelope))
        with _blaming(pack, body_name(envelope)):
            records.append(envelope.open(body))
            envelope.check_describes(records[-1].event)
    return records


def _signature(
    pack: PackFile, parts: dict[str, bytes], manifest: Manifest, verifier: Verifier | None, required: bool
) -> str:
    """With `required`, a verifier key has no checkpoint but the pack's own to speak for."""
    if manifest.verifier_key is None:
        if verifier and required:
            raise pack.failure(
                names.CHECKPOINT, "The pack is unsigned, so the verifier key vouches for nothing."
            )
        return "The pack is unsigned."
    with _blaming(pack, names.MANIFEST):
        enclosed = Verifier.parse(manifest.verifier_key, "verifier_key")
    note = parts[names.CHECKPOINT]
    with _blaming(pack, names.CHECKPOINT):
        signed = Checkpoint.verified(note, [verifier if verifier and required else enclosed], "")
    expected = Checkpoint(manifest.origin, manifest.position, bytes.fromhex(manifest.root))
    if signed != expected or note.count(b"\n") != len(expected.text().split("\n")) + 1:
        raise pack.failure(names.CHECKPOINT, "It is not the one signature over this pack's ledger and root.")
    if verifier == enclosed:
        return f"The pack is signed with the verifier key given: {verifier.text()}"
    return (
        f"The pack is signed with the key {enclosed.text()} but that key came in the pack itself, so who"
        " signed was NOT checked. Give the administrator's key with --verifier-key."
    )


def _replayed(
    pack: PackFile, inputs: Inputs, tree: Tree, manifest: Manifest, progress: Progress | None
) -> tuple[list[DayEvidence], list[str]]:
    """Also gives the notice of a sample."""
    index, period, sample = manifest.index, manifest.period, None
    try:
        if period:
            sample = sample_of(inputs, index, tree.root, SampleWanted(period.first, period.last, period.size))
        if sample is None or sample.days == manifest.days:
            return derive(inputs, tree, index, manifest.days, progress), [sample.notice()] if sample else []
    except NotFound:
        when = "in that period" if period else f"on {manifest.date}"
        raise pack.failure(names.MANIFEST, f"The events publish no level of {index} {when}.") from None
    except Refusal:
        with _blaming(pack, "bodies"):
            raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Anyone can make hashes fit events that no command would have recorded.
        raise pack.failure("bodies", f"The events cannot be replayed ({error!r:.200}).") from None
    raise pack.failure(names.MANIFEST, "Its days are not those that the root and the events give.")


def _compare_documents(pack: PackFile, parts: dict[str, bytes], evidence: DayEvidence, folder: str) -> None:
    figures = figures_of(evidence)
    due = encode(figures)
    faults = {
        folder + names.FIGURES: "a figure differs" * (parts.get(folder + names.FIGURES, due) != due),
        names.RULEBOOK: "a rule differs" * (not same_json(parts[names.RULEBOOK], evidence.rulebook_json())),
        folder + names.REPORT: report_fault(parts[folder + names.REPORT], evidence, figures),
        folder + names.WORKBOOK: workbook_fault(parts[folder + names.WORKBOOK], evidence),
    }
    cause = f"The part is not what the events give for the index and day in {names.MANIFEST}"
    if found := [pack.fault(name, f"{cause}: {fault}.") for name, fault in faults.items() if fault]:
        raise VerificationFailed(*found)


def _proven(days: list[DayEvidence], bodies: int) -> list[str]:
    evidence, verified = days[0], days[0].verified
    revisions = " or ".join(map(str, sorted({each.revision for each in days})))
    return [
        f"Verified: {evidence.position:,} envelopes of {evidence.origin} give the root {evidence.root}, and"
        f" all {bodies:,} bodies that bear on these levels are there.",
        f"They give these levels, with {_counted(verified.days, 'published day')} and"
        f" {_counted(verified.rulings, 'ruling')} of {verified.index}."
        f" {'The day' if len(days) == 1 else 'Each day'} stands under revision {revisions}"
        " of the calculation.",
        *(
            f"They also give all {_counted(each.days, 'published day')} of {each.index}, which it rests on."
            for each in evidence.verified_beneath
        ),
        "The rulebook, and the figures in the report and the workbook, agree with them."
        " Their sentences are not checked.",
    ]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _of_the_script(parts: dict[str, bytes]) -> list[str]:
    """Another release may write another script, so a difference is no fault."""
    if names.SCRIPT not in parts:
        return []
    if parts[names.SCRIPT] == names.script():
        return [f"Its {names.SCRIPT} is the one that this release writes."]
    return [f"Its {names.SCRIPT} is NOT the one that this release writes. Read it before you run it."]


def _limits(days: list[DayEvidence], held: Held | None) -> list[str]:
    evidence = max(days, key=lambda each: each.official.position)
    if held is None:
        anchored = [
            "This proves only that the pack agrees with itself. To show that the history was not rewritten,"
            " add --checkpoint with a checkpoint that reached you separately."
        ]
    else:
        anchored = held.notices(evidence.position)
        if held.checkpoint.size < evidence.official.position:
            anchored.append(
                f"Warning: these levels were recorded at position {evidence.official.position}, after the"
                " checkpoint. For them the pack only agrees with itself. Use a later checkpoint."
            )
    return [
        *anchored,
        "It cannot prove that the inputs were true, that the actors were who they said, that the selections"
        f" follow the rules, or that no correction came after {timestamp(evidence.recorded_at)}.",
    ]
