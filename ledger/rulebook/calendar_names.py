"""The name of a joint calendar: `XNYS+XLON` has the days when both trade, `XNYS|XLON` when either does."""

from __future__ import annotations

ALL, ANY = "+", "|"


def parts_of(name: str) -> tuple[str, list[str]]:
    """The sign that joins a name's parts, and their names. A single calendar has no sign."""
    for sign in (ANY, ALL):
        if sign in name:
            return sign, [part.strip() for part in name.split(sign)]
    return "", [name]
