"""One input of a TI ADS1115, against ground. Datasheet SBAS444."""

from ..units import const
from .link import Link, signed

_RESULT = const(0)
_CONFIG = const(1)

_START = const(0x8000)  # reads 0 until the conversion is done
_SINGLE_SHOT_860_SPS = const(0x01E3)  # and no comparator

RANGES_MV = (6144, 4096, 2048, 1024, 512, 256)


class Ads1115Input:
    def __init__(self, link: Link, number: int, range_mv: int) -> None:
        self._link = link
        self._config = _START | (4 + number) << 12 | RANGES_MV.index(range_mv) << 9 | _SINGLE_SHOT_860_SPS
        self._command = self._config.to_bytes(2, "big")
        self._sixteenth_uv = range_mv * 125 // 256  # in one count
        self.clipped = False

    def read_uv(self) -> int:
        """Convert once, which takes 2 ms."""
        link = self._link
        for _ in range(3):
            link.write(_CONFIG, self._command)
            link.front_end.hardware.sleep_ms(2)
            # Anything else is a chip still busy or just reset, whose result belongs to another input.
            if link.read_word(_CONFIG) == self._config:
                counts = signed(link.read_word(_RESULT))
                self.clipped = counts == 0x7FFF
                return counts * self._sixteenth_uv >> 4
        raise link.error("does not finish a conversion; is it another chip?")
