"""Patterns to which the release that wrote format 2 could give a wrong result, and no telling which.

Their matches are computed anew when the state is opened, so an alert of that release may never be retracted.
An EXACT pattern is not among them: what it has reported is stored.
"""

from collections.abc import Iterable, Iterator

from ..engine.planning.plan import Plan
from ..pattern.expressions import expressions_of, found_in
from ..pattern.model import Property
from ..times import FIELDS


def of(plans: Iterable[Plan]) -> Iterator[str]:
    for plan in plans:
        if not plan.pattern.searches and (cause := _cause(plan)):
            yield (
                f"pattern {plan.name!r}: the release that stored this state {cause}. That is corrected, "
                "with no events for the difference; hold the open alerts against the present matches"
            )


def _cause(plan: Plan) -> str:
    for query in plan.pattern.queries:
        if any(own.subquery.link[0].undirected and not own.is_of_neighbours for own in query.aggregates):
            return "could miscount edges that go either way"
        if any(set(held.inner) & set(FIELDS) for held in found_in(expressions_of(query), Property)):
            return "took the fields of a time as null"
    if any(cause.startswith("now()") for cause in plan.faults.errors.values()):
        return "compared now() as text"
    return "gave times of day no order" if plan.faults.ordered_times_of_day else ""
