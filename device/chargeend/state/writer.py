"""Gauge.state()."""

from array import array
from binascii import crc32

from ..units import const
from .records import (
    CHECK_MASK,
    CONFIG,
    SIGNATURE,
    SOC,
    VERSION,
    WORKING,
    config_values,
    known_records,
    signature,
    working_fields,
)

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ..config import Config
    from ..estimation.pipeline import Pipeline
    from ..paper.baseline import Baseline


class Writer:
    """It keeps its buffer, so that a save needs only one free block of the heap: the bytes returned."""

    def __init__(self, config: "Config", method: "Pipeline | Baseline") -> None:
        self._method = method
        self._config_values, self._signature = config_values(config), signature(config, method)
        self._words = array("i")
        self._at = 0

    def write(self, started: bool) -> bytes:
        method = self._method
        self._at = 0
        self._put(VERSION)
        self._put_record(CONFIG, self._config_values)
        soc_ppm = method.mixer.soc_ppm if started else -1
        self._put_record(
            SOC, [soc_ppm, method.least_soc_ppm(), method.most_soc_ppm(), method.mixer.usable_permille]
        )
        for tag, owner, names in known_records(method.parameters) if method.parameters else ():
            self._put_record(tag, (getattr(owner, name) for name in names) if names else owner)
        self._put_record(SIGNATURE, [self._signature])
        self._put_record(WORKING, (getattr(part, name) for part, name in working_fields(method)))
        self._put(crc32(memoryview(self._words)[: self._at]) & CHECK_MASK)
        return bytes(self._words)

    def _put_record(self, tag: int, values: "Any") -> None:
        """The header is tag · 65536 + count. It is filled in last, when the count is known."""
        header_at = self._at
        self._put(0)
        for value in values:
            self._put(value)
        self._words[header_at] = tag << 16 | self._at - header_at - 1

    def _put(self, value: "Any") -> None:
        if type(value) is list:
            for item in value:
                self._put(item)
            return
        if self._at == len(self._words):  # in the first save only
            self._words.append(0)
        self._words[self._at] = value
        self._at += 1
