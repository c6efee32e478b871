"""`tsim inspect`."""

from msgspec.structs import replace

from ..errors import InputError
from ..formats import format_names
from ..items import Records
from ..mapping.draft import draft
from ..mapping.file import Mapping
from ..mapping.rules import Rule, Template
from ..outputs.census import Census
from ..outputs.console import Console, json_lines
from ..running.logs import logs_of, survey
from ..settings import Inputs, Inspect


def inspect(asked: Inspect, console: Console) -> int:
    inputs = replace(asked.inputs, reading=replace(asked.inputs.reading, warn=console.warn))
    if asked.mapping:
        console.write(draft(_first_records(inputs), inputs.reading).encode(errors="replace"))
        return 0
    logs, status = logs_of(inputs), 0
    if inputs.map is not None:
        survey(logs)
    for log in logs:
        census = Census(log.source.name)
        try:
            for item in log.read():
                census.count(item)
        except InputError as error:
            console.error(f"{error}. With --mapping, inspect drafts a mapping file")
            status = 2
            continue
        census.read_as = log.understanding().removeprefix(f"{log.source.name}: ")
        console.write(
            json_lines([census.as_data()]) if asked.json else census.as_text().encode(errors="replace")
        )
    return status


def _first_records(inputs: Inputs) -> dict[str, Records]:
    """By source. Under a rule that asks for nothing, each is read for its fields alone."""
    mapping = Mapping.read(inputs.map, format_names(), inputs.reading)
    mapping.rules = [Rule("edge", {"id": Template.of("#1")}, key="edge")]
    found = {}
    for log in logs_of(inputs, mapping):
        log.open()
        for sample in log.reader.samples() if log.reader else ():
            found[
                sample.source.removeprefix("table ")
                if log.reader and log.reader.is_change_feed
                else log.names[0]
            ] = sample.records
    return found
