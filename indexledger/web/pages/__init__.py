"""The pages of the web app. Each fixes one position, and reads everything at it."""

from indexledger.web.pages import (
    backtest,
    compare,
    controls,
    corrections,
    day,
    desk,
    desk_forms,
    events,
    family,
    index,
    licensed,
    login,
    mending,
    overview,
    proposal,
    reconciliations,
    records,
    reference,
    registers,
    revisions,
    stock,
    verify,
)

ROUTERS = [
    each.router
    for each in (
        desk,
        desk_forms,
        overview,
        compare,
        backtest,
        family,
        index,
        day,
        reconciliations,
        stock,
        corrections,
        proposal,
        controls,
        mending,
        records,
        registers,
        revisions,
        events,
        licensed,
        verify,
        login,
        reference,
    )
]
