"""The body of a Kafka record batch, as columns.

A record is its length, a byte of attributes, a time, an offset, a key and a value with their lengths, and
headers. The numbers are zigzag varints, and a length of -1 is a null.
"""

from typing import Final, final

from mypy_extensions import i64


@final
class RecordBatch:
    def __init__(self, base_offset: i64, base_ms: i64, data: bytes) -> None:
        self.offsets: Final[list[int]] = []
        self.keys: Final[list[bytes | None]] = []
        self.values: Final[list[bytes | None]] = []
        self.times: Final[list[int]] = []
        self._base_offset: Final = base_offset
        self._base_ms: Final = base_ms
        self._data: Final = data
        self._at: i64 = 0

    def unpack(self) -> None:
        """Raises IndexError if the data is damaged."""
        while self._at < len(self._data):
            length = self._number()
            end = self._at + length
            self._at += 1
            self.times.append(self._base_ms + self._number())
            self.offsets.append(self._base_offset + self._number())
            self.keys.append(self._bytes())
            self.values.append(self._bytes())
            if not self._at < end <= len(self._data):
                raise IndexError
            self._at = end

    def _number(self) -> i64:
        number: i64 = 0
        for shift in range(i64(0), 56, 7):
            byte: i64 = self._data[self._at]
            self._at += 1
            number |= (byte & 127) << shift
            if byte < 128:
                return number >> 1 ^ -(number & 1)
        raise IndexError

    def _bytes(self) -> bytes | None:
        length = self._number()
        if length < 0:
            return None
        self._at += length
        return self._data[self._at - length : self._at]
