"""Decoded records, with nested fields, as columns."""

from typing import Any

from tsim_stream.tables.records import columns_of_dicts

from ...items import MAX_COLUMNS, Places, RecordError, Records


def records_of(rows: list[dict[str, Any]], places: Places | None = None) -> Records:
    columns = columns_of_dicts(rows, MAX_COLUMNS)
    if columns is None:
        raise RecordError(f"the record has more than {MAX_COLUMNS:,} fields")
    return Records(places or Places("", range(len(rows)), lambda _: b""), dict(columns))
