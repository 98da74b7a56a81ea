"""The one rule by which every value is learned.

- A measurement is a value within an interval, which may be open above: 75 Ah drawn says "at least 75".
- The last few are kept. None is refused for disagreeing with the value held.
- One is dropped when two newer ones that agree with each other contradict it.
- The learned value lies where most of them agree; a tie goes to the newer, unless that is over twice as
  wide. It is their mean, in which a narrow or a new one weighs most.

So one bad measurement is outvoted at once, and a lasting change wins with its second.

The measurements of one value are a flat list of (lower, value, upper), newest first.
"""

from ..units import clamp, const

OPEN = const(500_000_000)  # as an upper bound: none. As a lower bound: an empty place

_LOWER = const(0)
_VALUE = const(1)
_UPPER = const(2)
_SIZE = const(3)
_NEWEST_WEIGHT = const(120)  # times a difference in value, it must fit 31 bits
_WIDEST = const(10_000_000)  # for weighing: wider than any interval that is closed
_OLDER_WEIGHT_PCT = const(55)  # of the next newer one's: so the newest weighs about as much as all the rest
_WIDER_FACTOR = const(2)  # at a quarter of the weight, a measurement loses the advantage of being newer


def no_measurements(places: int) -> "list[int]":
    return [OPEN, 0, -OPEN] * places


def clear(kept: "list[int]") -> None:
    while not is_empty(kept):
        remove(kept, 0)


def is_empty(kept: "list[int]") -> bool:
    return kept[_LOWER] == OPEN


def add(kept: "list[int]", lower: int, value: int, upper: int) -> None:
    _drop_contradicted(kept, lower, upper)
    _make_room(kept)
    kept[_LOWER], kept[_VALUE], kept[_UPPER] = lower, value, upper


def remove(kept: "list[int]", at: int) -> None:
    """`at` is the index of a measurement's lower bound, here and below."""
    for index in range(at, len(kept) - _SIZE):
        kept[index] = kept[index + _SIZE]
    kept[_LOWER - _SIZE], kept[_UPPER - _SIZE] = OPEN, -OPEN


def widen_newest(kept: "list[int]", by: int) -> None:
    """Move its upper bound up or, if `by` is negative, its lower bound down."""
    kept[_LOWER] += min(0, by)
    kept[_UPPER] = min(kept[_UPPER] + max(0, by), OPEN)


def shift(kept: "list[int]", by: int) -> None:
    """The value itself is known to have moved since these were measured."""
    for index in range(len(kept)):
        if -OPEN < kept[index] < OPEN:
            kept[index] += by


def _drop_contradicted(kept: "list[int]", lower: int, upper: int) -> None:
    at = len(kept)
    while at:
        at -= _SIZE
        if _contradicts(kept, at, lower, upper) and _is_seconded(kept, at, lower, upper):
            remove(kept, at)


def _is_seconded(kept: "list[int]", older: int, lower: int, upper: int) -> bool:
    """Whether a newer measurement than `older` contradicts it too, and agrees with (lower, upper)."""
    at = older
    while at:
        at -= _SIZE
        if _are_apart(kept, at, older) and not _contradicts(kept, at, lower, upper):
            return True
    return False


def _are_apart(kept: "list[int]", one: int, other: int) -> bool:
    return _contradicts(kept, one, kept[other + _LOWER], kept[other + _UPPER])


def _contradicts(kept: "list[int]", at: int, lower: int, upper: int) -> bool:
    return lower > kept[at + _UPPER] or upper < kept[at + _LOWER]


def _make_room(kept: "list[int]") -> None:
    """The oldest goes, unless another is over twice as wide: wide ones must not push a narrow one out."""
    at = leaving = len(kept) - _SIZE
    while at and kept[_LOWER - _SIZE] != OPEN:
        at -= _SIZE
        if _width(kept, at) // _WIDER_FACTOR > _width(kept, leaving):
            leaving = at
    while leaving:
        leaving -= 1
        kept[leaving + _SIZE] = kept[leaving]


def _width(kept: "list[int]", at: int) -> int:
    return kept[at + _UPPER] - kept[at + _LOWER]


class Consensus:
    """What the measurements of a value agree on. Its attributes hold until the next `find`."""

    def __init__(self) -> None:
        self.lower = self.value = self.upper = 0
        self.votes = 0  # how many agree
        self.narrowest = 0  # the width of the narrowest of them
        self.has_newest = False  # whether the newest is one of them
        self._total = 0  # of the weights

    def find(self, kept: "list[int]") -> int:
        """Returns the value. There must be a measurement."""
        self._gather(kept, self._best_point(kept))
        self._average(kept)
        self.has_newest = not _contradicts(kept, 0, self.lower, self.upper)
        self.value = clamp(self.value, self.lower, self.upper)
        return self.value

    def allows(self, value: int) -> bool:
        return self.lower <= value <= self.upper

    def _best_point(self, kept: "list[int]") -> int:
        """Marzullo's algorithm: the point within the most intervals is the lower bound of one of them."""
        best = 0
        for at in range(_SIZE, len(kept), _SIZE):
            if kept[at + _LOWER] != OPEN and _outvotes(kept, at, best):
                best = at
        return kept[best + _LOWER]

    def _gather(self, kept: "list[int]", point: int) -> None:
        self.lower, self.upper = point, OPEN
        self.votes, self.narrowest = 0, 2 * OPEN
        for at in range(0, len(kept), _SIZE):
            if kept[at + _LOWER] <= point <= kept[at + _UPPER]:
                self.votes += 1
                self.upper = min(self.upper, kept[at + _UPPER])
                self.narrowest = min(self.narrowest, _width(kept, at))

    def _average(self, kept: "list[int]") -> None:
        """A running mean, weighted by age and by 1 / width²."""
        self._total = self.value = 0
        for at in range(0, len(kept), _SIZE):
            if kept[at + _LOWER] <= self.lower <= kept[at + _UPPER]:
                self._include(self._weight(kept, at), kept[at + _VALUE])

    def _include(self, weight: int, value: int) -> None:
        self._total += weight
        self.value += (value - self.value) * weight // (self._total or 1)

    def _weight(self, kept: "list[int]", at: int) -> int:
        weight = _NEWEST_WEIGHT
        narrow_pct = (min(self.narrowest, _WIDEST) + 1) * 100 // (min(_width(kept, at), _WIDEST) + 1)
        while at:
            at -= _SIZE
            weight = weight * _OLDER_WEIGHT_PCT // 100
        return weight * narrow_pct * narrow_pct // 10000


def _outvotes(kept: "list[int]", older: int, newer: int) -> bool:
    lead = _votes(kept, kept[older + _LOWER]) - _votes(kept, kept[newer + _LOWER])
    return lead > 0 or (lead == 0 and _width(kept, older) < _width(kept, newer) // _WIDER_FACTOR)


def _votes(kept: "list[int]", point: int) -> int:
    count = 0
    for at in range(0, len(kept), _SIZE):
        count += kept[at + _LOWER] <= point <= kept[at + _UPPER]
    return count
