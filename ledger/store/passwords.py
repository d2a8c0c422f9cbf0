"""Tells text that may hold a password, and so must be neither printed nor made a file's name."""

from __future__ import annotations

import re

_DRIVE = re.compile(r"^(\\\\[?.]\\)?[A-Za-z]:(?=[\\/])")
_SIGNS = re.compile(
    r"""
      (password|passwd|pwd|secret|scram_\w+_key) ["']? \s* (=|:|%3D)  # a setting, in any driver's syntax
    | (:|%3A) .* (@|%40)                                              # USER:PASSWORD@HOST
    | ^[^:]*:(\d+|\*):[^:]*:[^:]*:                                    # a line of .pgpass
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


def may_hold_password(text: str) -> bool:
    """Whether the text has a password in one of the ways in which drivers write it."""
    return bool(_SIGNS.search(_DRIVE.sub("", text)))
