"""Holds a mapping's rules against the fields that the sources have, before any record is applied."""

from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError
from ..items import Records
from .fields import meeting, name_of, names_within
from .file import Mapping
from .rules import KEY, Rule, hint, nearest

_SLIP = 0.75


class Sample(NamedTuple):
    """A source's first records."""

    source: str
    rules: list[Rule]
    records: Records
    may_come: Callable[[str], bool] | None = None
    """Whether a field may yet appear. None if the source has a header, which names them all."""
    open_below: tuple[str, ...] = ()
    """The fields in which anything may be nested, whatever the header says."""

    def lacks(self, field: str) -> bool:
        if field == KEY or name_of(field, self.records) or names_within(field, self.records):
            return False
        if "." in field and field.partition(".")[0] in self.open_below:
            return False
        return self.may_come is None or not self.may_come(field)

    def is_beside(self, rule: Rule) -> bool:
        """These records are of other kinds than the rule's, and so say nothing of its fields."""
        return self.may_come is not None and not any(meeting(rule.when, self.records))

    def fits(self, rule: Rule) -> bool:
        return not any(self.lacks(field) for part in rule.needed.values() for field in part.fields)


def check_fields(mapping: Mapping, samples: list[Sample], warn: Callable[[str], None]) -> None:
    """A rule for all sources is held only against those that have its id and ends, if any has."""
    for rule in mapping.rules:
        named = [sample for sample in samples if rule in sample.rules]
        if rule.source == "*":
            likeliest = sorted(named, key=lambda sample: sum(map(sample.lacks, rule.fields())))[:1]
            named = [sample for sample in named if sample.fits(rule)] or likeliest
        for sample in named:
            _check_rule(mapping, rule, sample, warn)


def check_fit(mapping: Mapping, samples: list[Sample], warn: Callable[[str], None]) -> None:
    """Some rule must also give something for each source."""
    check_fields(mapping, samples, warn)
    for sample in samples:
        if not any(sample.fits(rule) or sample.is_beside(rule) for rule in sample.rules):
            rule = sample.rules[0]
            field = next(
                field for part in rule.needed.values() for field in part.fields if sample.lacks(field)
            )
            raise _no_such_field(mapping, rule, field, sample)


def _check_rule(mapping: Mapping, rule: Rule, sample: Sample, warn: Callable[[str], None]) -> None:
    """Where records have what fields they like, a missing one is a mistake only if it looks like a slip."""
    names = list(sample.records.columns)
    named = {field for other in mapping.rules for field in other.fields()}
    for field, key in rule.fields().items():
        twins = [name for name in names if name.rpartition("#")[0] == field]
        if twins and field in names and sample.may_come is None:
            places = f"{{#{names.index(field) + 1}}} or {{#{names.index(twins[0]) + 1}}}"
            cause = f"{sample.source} has two columns named {field!r}; write {places}"
            raise mapping.fault(f"{rule.key}.{key}", cause)
        if (sample.is_beside(rule) and not key.endswith("when")) or not sample.lacks(field):
            continue
        if sample.may_come is None or nearest(field, [name for name in names if name not in named], _SLIP):
            raise _no_such_field(mapping, rule, field, sample)
        warn(str(_no_such_field(mapping, rule, field, sample)))


def _no_such_field(mapping: Mapping, rule: Rule, field: str, sample: Sample) -> InputError:
    unused = [name for name in sample.records.columns if name not in rule.fields()]
    names = unused if nearest(field, unused) else list(sample.records.columns)
    cause = f"{sample.source} has no field {field!r}; {hint(field, names, 'fields')}"
    return mapping.fault(f"{rule.key}.{rule.fields()[field]}", cause)
