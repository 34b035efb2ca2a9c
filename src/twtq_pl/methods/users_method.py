"""Runs a method that is an extension, by calling the user's function with a `SearchContext`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from twtq_pl.common.choices import Extension
from twtq_pl.errors import users_code
from twtq_pl.methods.context import SearchContext
from twtq_pl.methods.search import Search
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request
from twtq_pl.settings.extension_options import options_for
from twtq_pl.settings.method_table import METHODS

if TYPE_CHECKING:
    from twtq_pl.devices.runner import Planned


def users_method(request: Request) -> Search:
    """Return the search of the extension that the request names."""
    extension = METHODS.extensions[request.settings.method]
    return as_search(request, extension, "each schedule that it gives search.evaluate")


def as_search(request: Request, extension: Extension, one_call: str) -> Search:
    """Return a search that calls the extension once, and keeps the best schedule that it finds.

    `one_call` says, for a classical method, what it counts as one call.
    """

    def improve(search: Search) -> Stopped:
        context = SearchContext(search)
        options = options_for(search.settings, "method", extension)
        try:
            with users_code():
                returned = extension.function(context, **options)
        finally:
            context._finish()
        if returned is not None:
            search.notes.append(
                f"what method {extension.name} returned is not used; a schedule counts once "
                "search.run or search.evaluate has evaluated it"
            )
        return search.incumbent.stopped or "finished"

    plan = None if extension.classical else _plan
    return Search(request, improve, plan, one_call=one_call)


def _plan(search: Search) -> Planned:
    """Plan one shot per circuit, since only the budget bounds the circuits of a user's method."""
    from twtq_pl.devices.runner import Planned

    budgets = filter(None, (search.settings.shot_budget, search.settings.call_budget))
    return Planned("search", search.runner, None, qubits=0, circuits=min(budgets, default=None))
