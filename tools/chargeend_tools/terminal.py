"""A user's text on its way to a terminal, which would obey an escape character in it."""


def printable(text: str) -> str:
    """`text` with each control character spelled out, as in `\\x1b`. Line feeds stay."""
    return "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)
