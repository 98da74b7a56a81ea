"""One input of a TI ADS1115, against ground. Datasheet SBAS444."""

from ...units import const
from ..link import TRIES, Link, signed

_RESULT = const(0)
_CONFIG = const(1)

_START = const(0x8000)  # reads 0 until the conversion is done
_SINGLE_SHOT_860_SPS = const(0x01E3)  # and no comparator

_FIRST_SINGLE_ENDED = const(4)  # the MUX code of AIN0 against ground
_CONVERSION_MS = const(2)  # 1.2 ms at 860 SPS, and the wake-up
_FULL_SCALE = const(0x7FFF)

RANGES_MV = (6144, 4096, 2048, 1024, 512, 256)


class Ads1115Input:
    def __init__(self, link: Link, number: int, range_mv: int) -> None:
        self._link = link
        mux, pga = _FIRST_SINGLE_ENDED + number, RANGES_MV.index(range_mv)
        self._config = _START | mux << 12 | pga << 9 | _SINGLE_SHOT_860_SPS
        self._command = self._config.to_bytes(2, "big")
        self._sixteenth_uv = range_mv * 125 // 256  # in one count
        self.clipped = False

    def read_uv(self) -> int:
        """Convert once, and wait for the result."""
        link = self._link
        for _ in range(TRIES):
            link.write(_CONFIG, self._command)
            link.front_end.hardware.sleep_ms(_CONVERSION_MS)
            # Anything else is a chip still busy or just reset, whose result belongs to another input.
            if link.read_word(_CONFIG) == self._config:
                counts = signed(link.read_word(_RESULT))
                self.clipped = counts == _FULL_SCALE
                return counts * self._sixteenth_uv >> 4
        raise link.error("does not finish a conversion; is it another chip?")
