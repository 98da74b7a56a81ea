"""Laying out a report as headings with their lines."""

from collections.abc import Mapping, Sequence

HEADING_WIDTH = 14


def lay_out(facts: Mapping[str, Sequence[str]]) -> str:
    """A heading with no lines is left out."""
    return "\n".join(
        f"{'' if place else heading:{HEADING_WIDTH}}{line}"
        for heading, lines in facts.items()
        for place, line in enumerate(lines)
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
