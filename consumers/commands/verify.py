"""`tsim verify`."""

from tsim_stream.reference import Reference

from ..outputs.console import Console
from ..running.audit import Audit, Difference, Item
from ..running.job import Job
from ..settings import Verify

_PROBLEMS = {
    "missing": "matches, but the events do not have it",
    "extra": "does not match, but the events have it",
    "repeated": "has a repeated event",
    "unfounded": "has a removed event without having been added",
    "misnumbered": "has an event with the wrong update number",
}
_NAMED = 10


def verify(asked: Verify, console: Console) -> int:
    job = Job(asked.run, console)
    audit = Audit(
        Reference(job.patterns, **job.graph_options, params=job.wanted.params),
        job.patterns,
        asked.run.matching.edges,
        job.graph_options["undirected"],
        asked.every,
    )
    try:
        for step in job.run(asked.run.batch):
            job.refuse_suspended()
            audit.add(step)
        audit.check()
    except Difference as difference:
        _report(difference, console)
        return 1
    console.table([{"result": "ok", "updates": job.matcher.stats.updates, "checks": audit.checks}])
    job.finish(f"the events agree with recomputation at all {audit.checks:,} checks")
    return 0


def _report(difference: Difference, console: Console) -> None:
    console.table(
        [
            {"result": problem, **_fields(item), "update": difference.update}
            for problem, item in difference.problems
        ]
    )
    console.say(f"the events first differ from recomputation at update {difference.update}:")
    for problem, item in difference.problems[:_NAMED]:
        what = f"({item.role}, {item.node!r})" if item.role else f"the edge {item.src!r} -> {item.dst!r}"
        console.say(f"  {item.pattern}: {what} {_PROBLEMS[problem]}")
    if len(difference.problems) > _NAMED:
        console.say(f"  and {len(difference.problems) - _NAMED:,} more")


def _fields(item: Item) -> dict[str, object]:
    return {name: value for name, value in item._asdict().items() if value is not None}
