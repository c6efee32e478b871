"""Which encoding some bytes are in."""

import codecs
import re

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
NOT_UTF8 = "the text is not UTF-8; give its --encoding, such as cp1252 or cp1251"
AS_WESTERN = "is not UTF-8, so it is read as Windows-1252; if that is wrong, give its --encoding"


def marked_encoding(head: bytes) -> str | None:
    """The encoding that the start of a file gives away: by a byte-order mark, or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){3}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){3}", head) else None


def looks_western(data: bytes) -> bool:
    """Could this be Windows-1252? Not if it has UTF-8's sequences, nor whole words of high bytes, as
    Cyrillic, Greek and East Asian code pages have."""
    if not data.decode("utf-8", "ignore").isascii():
        return False
    return re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data) is None
