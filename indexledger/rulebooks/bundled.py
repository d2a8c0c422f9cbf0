"""The rulebooks that ship with the package: the published ones beside this file, and the examples."""

from __future__ import annotations

from pathlib import Path

from indexledger.ledger.errors import Fault, NotFound, suggestion

_FOLDER = Path(__file__).parent
_EXAMPLES = _FOLDER / "examples"


def bundled_names() -> list[str]:
    """The names of all the rulebooks that ship with the package: the published ones, then the examples."""
    return published_names() + example_names()


def published_names() -> list[str]:
    """The rulebooks that model a published index, in alphabetical order."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_names() -> list[str]:
    """The rulebooks that show a method and model no published index, in alphabetical order."""
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def bundled_text(name: str, place: str = "") -> str:
    """The TOML of a rulebook that ships with the package. An unknown name raises `NotFound`."""
    names = bundled_names()
    if name not in names:
        remedy = suggestion(name, names) or f"There are {', '.join(names)}."
        raise NotFound(Fault(place, f'There is no bundled rulebook "{name}".', remedy))
    return ((_EXAMPLES if name in example_names() else _FOLDER) / f"{name}.toml").read_text(encoding="utf-8")
