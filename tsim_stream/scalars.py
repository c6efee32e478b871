"""The Python values that numpy's and pandas' scalars stand for. Neither library is imported."""

from typing import Any


def plain(value: Any) -> Any:
    """NA and NaT are None, and times keep their microseconds. Any other value comes back as it is."""
    kind = type(value)
    library = str(kind.__module__).partition(".")[0]
    if library == "numpy" and hasattr(value, "tolist"):
        code, unit = value.dtype.kind, value.dtype.str[-4:]
        if code in "mM" and unit in ("[ns]", "[ps]", "[fs]", "[as]"):  # these would come as bare integers
            return value.astype(f"{code}8[us]").tolist()
        return (value.astype(float) if code == "f" else value).tolist()
    if library != "pandas":
        return value
    if kind.__name__ == "Timestamp":
        return value.to_pydatetime(warn=False)
    if kind.__name__ == "Timedelta":
        return value.to_pytimedelta()
    return None if kind.__name__ in ("NAType", "NaTType") else value


class StoredNaN(float):
    """A NaN that stored state has as an id. No new one is accepted, but the old ones stay, each by itself."""
