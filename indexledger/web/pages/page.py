"""One request for a page: its position, its links, and its rendering."""

from __future__ import annotations

import secrets
from functools import cached_property
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.ledger.release import RELEASE
from indexledger.output.templating import environment
from indexledger.web.errors import Problem
from indexledger.web.pages import formats
from indexledger.web.prefix import page_under
from indexledger.web.site import caller_of, site_of
from indexledger.web.views import View

TEMPLATES = environment("indexledger.web")
TEMPLATES.filters.update(moment=formats.moment, heading=formats.heading, text=formats.text)
TEMPLATES.globals.update(version=RELEASE, new_key=secrets.token_urlsafe)


class Page:
    """One request for an HTML page: who asks, with which query, and as of when."""

    def __init__(self, request: Request) -> None:
        self.request, self.site, self.caller = request, site_of(request), caller_of(request)
        self.query = {name: value for name, value in request.query_params.items() if value.strip()}
        self.as_of = self.query.get("as_of", "").strip()
        self.path = "/" + quote(request.scope["path"].lstrip("/"), safe="/%")

    @cached_property
    def view(self) -> View:
        """The ledger fixed at one position, so that all parts of the page agree."""
        return View(self.site.ledger, self.site.memory, self.as_of or None)

    @property
    def may_write(self) -> bool:
        """Whether forms that record something belong on the page: in the present, on a writable server."""
        return not (self.view.past or self.site.ledger._session.read_only)

    @property
    def may_act(self) -> bool:
        """Whether an operator who is logged in could send such a form."""
        return bool(self.caller.session) and self.caller.may("operator") and self.may_write

    def number(self, name: str) -> int | None:
        """A query parameter as a whole number, or `None` if it is absent. Anything else is refused."""
        if (given := self.query.get(name)) is None:
            return None
        if not given.strip().isdecimal() or len(given) > 18:
            raise WrongCall(Fault(name, f'"{given}" is no whole number.', "Give one like 2."))
        return int(given)

    def link(self, *segments: object, **query: object) -> str:
        """Another page, as known at the same time."""
        return address(segments, {"as_of": self.as_of} | query)

    def here(self, **changes: object) -> str:
        """This page's own address, with some query parameters changed, or removed by `None`."""
        return self.path + _query(self.query | changes)

    def api(self, *segments: object, **query: object) -> str:
        """A route of the API, at this page's very position."""
        return address(("api", *segments), query | {"as_of": self.view.position})

    def require_own_form(self, csrf: str) -> None:
        """Refuses a form that lacks this login's secret, as one forged by another site would."""
        session = self.caller.session
        if session is None or not secrets.compare_digest(
            csrf.encode(errors="replace"), session.csrf.encode()
        ):
            remedy = "Load the page again, and send the form from there."
            raise Problem(403, Fault("form", "It does not belong to this login.", remedy))

    def render(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        """Fills in a template, which also gets the page and, if the caller may read it, the view."""
        text = TEMPLATES.get_template(template).render({"page": self, "view": self._view_shown(), **values})
        return HTMLResponse(page_under(self.site.settings.prefix, text), status)

    def _view_shown(self) -> View | None:
        """Nothing of the ledger reaches a caller who may not read it."""
        if not getattr(self.request.state, "admitted", False):
            return None
        try:
            return self.view
        except Refusal:
            return None


ThisPage = Annotated[Page, Depends()]


def address(segments: tuple[object, ...], query: dict[str, object]) -> str:
    """A URL within the app, with each segment escaped and empty query values left out."""
    return "/" + "/".join(map(_segment, segments)) + _query(query)


def _segment(value: object) -> str:
    """Browsers resolve "." and ".." even when escaped. A NUL, which no id holds, keeps them from it."""
    return quote(f"{value}\0" if value in (".", "..") else str(value), safe="")


def see_other(url: str) -> RedirectResponse:
    """A 303 redirect, which the browser follows with GET, so that a reload posts no form again."""
    return RedirectResponse(url, 303)


def _query(values: dict[str, Any]) -> str:
    pairs = [
        (name, "true" if v is True else v)
        for name, v in values.items()
        if v not in (None, "") and v is not False
    ]
    return f"?{urlencode(pairs, doseq=True)}" if pairs else ""
