"""A command is declared once, as a class. A request is one value of it: the arguments of one call.

The class's docstring is the command's help, and each field's docstring is that of an argument.
`make generate` derives the Python method, the command, the route and the reference page from them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from indexledger.commands.fields import AsOf, DryRun, End, Start, choice_of, flag_of, period_of
from indexledger.commands.forms import Argument
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.ledger.events.roles import Role as Role

if TYPE_CHECKING:
    from indexledger.commands.context import Context
    from indexledger.commands.delivery import Delivery
    from indexledger.commands.outcome import Outcome
    from indexledger.projections.reports.answer import Answer

Row = TypeVar("Row", bound=tuple[Any, ...])
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that the one before it may."""

Subject = Literal["setting up", "inputs", "closing", "levels", "selection", "corrections", "records", "audit"]


class Request(BaseModel):
    """The checked arguments of one call of a command."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid")

    NAME: ClassVar[str]
    """Of the command, the method and the route's operation. A proposal stores it, so it never changes."""
    SUBJECT: ClassVar[Subject]
    """Where the help and the reference page list it."""
    EXAMPLES: ClassVar[Sequence[str]] = ()
    """Command lines without the program's name. A command with none is not on the command line."""
    ROUTE: ClassVar[str] = ""
    """Its path under /api, if it has one. The names in braces stand for the first arguments."""
    ROLE: ClassVar[Role] = "reader"
    """What a token needs for the route."""
    METHOD: ClassVar[str] = ""
    """The method's name, where Python has taken `NAME`."""
    SINGLE: ClassVar[bool] = False
    """The answer is one object rather than a list."""
    OTHER_ROWS: ClassVar[Sequence[type]] = ()
    """Row types that an option or a file asks for in place of the one in the brackets."""

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Checks the arguments as a caller gives them, and makes the request. Raises `WrongCall`."""
        fields = cls.model_fields
        if "reading" in fields and "reading" not in given:
            given["reading"] = {name: given.pop(name) for name in list(given) if name not in fields}
        flags = {name: bool(value) for name, value in given.items() if fields[name].annotation is bool}
        try:
            return cls(**given | flags)
        except ValidationError as invalid:
            error = invalid.errors()[0]
        name, value = str(error["loc"][0]), error["input"]
        is_argument = any(isinstance(form, Argument) for form in fields[name].metadata)
        place = name if is_argument else flag_of(name)
        if error["type"] == "literal_error":
            choice_of(value, choices_in(fields[name].annotation), place)
        raise WrongCall(Fault(place, f"{error['msg']}, but it is {value!r}.", "See the command's help."))

    @classmethod
    def columns(cls) -> tuple[str, ...]:
        """The answer's column names: the fields of the row type in the class's brackets."""
        arguments = (getattr(base, "__pydantic_generic_metadata__", {}).get("args") for base in cls.__mro__)
        return tuple(next(filter(None, arguments))[0]._fields)


class Read(Request, Generic[Row]):
    """A question that is answered from the ledger at one position, and records nothing."""

    as_of: AsOf = None

    def answer(self, context: Context) -> list[Row] | Answer[Row]:
        """The rows, perhaps with notices."""
        raise NotImplementedError


class Write(Request, Generic[Row]):
    """An act that records events. It can be stored, and made again when a second person approves it."""

    ROLE: ClassVar[Role] = "operator"

    dry_run: DryRun = False

    def read(self, context: Context) -> Sequence[Delivery]:
        """Reads the request's files. This happens once, and `decide` finds them in its context."""
        return ()

    def decide(self, context: Context) -> Outcome[Row]:
        """Checks the request against the ledger, and returns its events. It may be called several times."""
        raise NotImplementedError

    def needs_approval(self, context: Context, outcome: Outcome[Row]) -> bool:
        """Whether the events must wait for a second person. Each event names the control that covers it."""
        return context.controls.cover(outcome.events, context.inputs.history)

    def only_asks(self) -> bool:
        """Whether this call merely shows what is on record, as `controls` alone does."""
        return False

    def shown(self, outcome: Outcome[Row]) -> Outcome[Row]:
        """The answer as the caller gets it."""
        return outcome


class Period(Request):
    """The fields of a request that is about a range of days."""

    start: Start | None = None
    end: End | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        period_of(self.start, self.end)
        return self


def choices_in(annotation: Any) -> list[str]:
    """The words of the `Literal` in a field's type."""
    parts = get_args(annotation)
    return [word for part in parts for word in ([part] if isinstance(part, str) else choices_in(part))]
