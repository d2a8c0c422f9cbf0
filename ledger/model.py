"""The base of everything that is stored."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError


class Model(BaseModel):
    """A stored value: immutable, and refusing any field that it does not know."""

    # Schemas are built on first use, since most commands need few of them.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


M = TypeVar("M", bound=Model)
_set_fields, _set_given, _set_extra, _set_private = (
    vars(BaseModel)[name].__set__
    for name in ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
)


def filled_like(model: M, fields: dict[str, Any]) -> M:
    """As `model_copy` with a valid value for every field, in a fraction of the time."""
    other = object.__new__(type(model))
    _set_fields(other, fields)
    _set_given(other, model.__pydantic_fields_set__)
    _set_extra(other, None)
    _set_private(other, None)
    return other


_UNKNOWN_FIELD = ("extra_forbidden", "unexpected_positional_argument", "too_long")
_UNKNOWN_VALUE = ("literal_error", "union_tag_invalid", "value_error", "less_than_equal")


def unknown_in(error: Exception) -> str:
    """The fields and values that only a later release knows, if nothing else is wrong with a model."""
    errors = error.errors() if isinstance(error, ValidationError) else []
    if not all(each["type"] in _UNKNOWN_FIELD + _UNKNOWN_VALUE for each in errors):
        return ""
    found = []
    for each in errors:
        name = ".".join(part for part in each["loc"] if isinstance(part, str))
        value = each.get("ctx", {}).get("tag", each["input"])
        if each["type"] in _UNKNOWN_VALUE:
            found.append(f"the unknown value {value!r:.60} in {name}")
        else:
            found.append(
                f"the unknown field {name}" if each["type"] == "extra_forbidden" else f"more in {name}"
            )
    return ", ".join(list(dict.fromkeys(found))[:5])
