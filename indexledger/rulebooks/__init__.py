"""The bundled rulebooks, and the reading of any rulebook from TOML."""

from indexledger.rulebooks.bundled import bundled_names, bundled_text, example_names, published_names
from indexledger.rulebooks.loader import LoadedRulebook, load

__all__ = ["LoadedRulebook", "bundled_names", "bundled_text", "example_names", "load", "published_names"]
