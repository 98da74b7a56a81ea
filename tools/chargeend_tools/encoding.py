"""Telling how a user's text file is encoded."""

import codecs

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(start: bytes) -> str:
    """The codec for a file that begins with `start`.

    Numbers read the same in every legacy code page, so cp1252 stands for them all: a wrong choice can
    only garble a name, and a garbled name is never taken for another.
    """
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even_zeros, odd_zeros = start[:2000:2].count(0), start[1:2000:2].count(0)
    if abs(even_zeros - odd_zeros) > len(start[:2000]) / 4:  # mostly ASCII, in UTF-16 with no mark
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)  # `start` may end in mid-character
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
