"""Prints the lowest stated version of every dependency, as constraints: `python -m tools.floors`."""

import re
import tomllib
from pathlib import Path

NOT_FOR_USERS = ("benchmarks", "dev")


def floors() -> list[str]:
    """Each dependency of the product and its extras, pinned to the version after its `>=`."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    optional = project["optional-dependencies"]
    extras = [each for extra in optional if extra not in NOT_FOR_USERS for each in optional[extra]]
    pins = []
    for requirement in (*project["dependencies"], *extras):
        if not (stated := re.match(r"([\w.-]+)(?:\[.*\])?>=([^,;]+)", requirement)):
            raise SystemExit(f'pyproject.toml: "{requirement}" states no lowest version. Give one with >=.')
        pins.append(f"{stated[1]}=={stated[2]}")
    return pins


if __name__ == "__main__":
    print("\n".join(floors()))
