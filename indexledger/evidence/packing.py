"""`evidence`: writes a pack, from checked bytes alone, after deriving from it what its reader will."""

from __future__ import annotations

import datetime as dt
import re
from hashlib import sha256
from typing import Any

from indexledger.commands.parallel import Progress
from indexledger.evidence import manifest as names
from indexledger.evidence.archive import require_within_limits, zipped
from indexledger.evidence.day import Tree, derive, inputs_of
from indexledger.evidence.figures import encode, figures_of
from indexledger.evidence.keys import Key
from indexledger.evidence.manifest import (
    Manifest,
    SampledPeriod,
    body_name,
    folder_of,
)
from indexledger.evidence.report import report
from indexledger.evidence.rows import Evidence, EvidencedLevel
from indexledger.evidence.sampling import SampleWanted, sample_of
from indexledger.evidence.scope import approved_proposals, disclosure, family_of, is_needed, mentions
from indexledger.evidence.signing import signing
from indexledger.evidence.workbook import workbook
from indexledger.ledger import merkle
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.store import Store


def make_pack(
    store: Store,
    position: int,
    index: str,
    wanted: dt.date | SampleWanted,
    key: Key | None,
    progress: Progress | None,
) -> Evidence:
    """Builds the zip file from which an auditor derives levels again, signed if there is a key."""
    envelopes, lines, bodies, records = [], [], {}, []
    history = store.history(position, trusted=False)
    family = family_of(
        index, lambda id: (r.event for r in history.select(RulebookDefined, InputsAmended, index=id))
    )
    for envelope, line, body in store.raw(0, position):
        envelopes.append(envelope)
        lines.append(line + b"\n")
        if is_needed(envelope, family):
            bodies[body_name(envelope)] = body
            records.append(envelope.decode(body))
    for envelope in approved_proposals(envelopes, records):
        bodies[body_name(envelope)] = body = next(store.raw(envelope.position - 1, envelope.position)).body
        records.append(envelope.decode(body))
    root = merkle.root(store.leaves(position))
    inputs, origin = inputs_of(records, envelopes), store.created.origin
    about: dict[str, Any]
    if isinstance(wanted, SampleWanted):
        sample = sample_of(inputs, index, root.hex(), wanted)
        period = SampledPeriod(
            first=sample.first, last=sample.last, size=wanted.size, days=tuple(sample.days)
        )
        dates, about, notices = sample.days, {"period": period}, [sample.notice()]
    else:
        dates, about, notices = [wanted], {"date": wanted}, []
    days = derive(inputs, Tree(position, root.hex(), envelopes[-1].recorded_at), index, dates, progress)

    verifier_key = key.signer.verifier.text() if key else None
    parts = {}
    for evidence in days:
        folder = folder_of(evidence.day.date, about.get("period"))
        parts[folder + names.FIGURES] = encode(figures_of(evidence))
        parts[folder + names.REPORT] = report(evidence, verifier_key)
        parts[folder + names.WORKBOOK] = workbook(evidence)
    parts |= {
        names.RULEBOOK: days[0].rulebook_json(),
        names.SCRIPT: names.script(),
        names.ENVELOPES: b"".join(lines),
    }
    if key:
        with signing(store, position, key) as note:
            parts[names.CHECKPOINT] = note.encode()
    manifest = Manifest(
        format=names.PACK_FORMAT,
        index=index,
        **about,
        origin=origin,
        position=position,
        root=root.hex(),
        verifier_key=verifier_key,
        other_indices=mentions(records, family),
        sha256={name: sha256(parts[name]).hexdigest() for name in sorted(parts)},
    )
    parts = {names.MANIFEST: manifest.encode(), **parts, **dict(sorted(bodies.items()))}
    require_within_limits(parts, content := zipped(parts))
    return Evidence(
        EvidencedLevel._fields,
        [row for evidence in days for row in evidence.levels()],
        position,
        notices
        + _notices(key)
        + (disclosure(manifest.other_indices, family - {index}) if len(inputs.indices) > 1 else []),
        content=content,
        filename=f"evidence-{re.sub(r'[^A-Za-z0-9._-]', '_', index)[:100]}-{_span(manifest)}.zip",
        signed=key is not None,
    )


def _span(manifest: Manifest) -> str:
    return f"{manifest.period.first}-{manifest.period.last}" if manifest.period else str(manifest.date)


def _notices(key: Key | None) -> list[str]:
    if key:
        return [*key.notices, f"The pack is signed. Its verifier key is {key.signer.verifier.text()}"]
    return ['The pack is unsigned. To sign packs, make a key with "indexledger keygen".']
