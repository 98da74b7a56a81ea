"""Simulated `machine.ADC`s: 12 bits, with neither noise nor a real converter's uneven steps."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class PicoAdc:
    def __init__(self, microvolts: "Callable[[], int]", reference_mv: int) -> None:
        self._microvolts = microvolts
        self._reference_mv = reference_mv

    def code(self) -> int:
        tenth_mv = max(0, min(self._microvolts() // 100, self._reference_mv * 10))
        return min((tenth_mv * 4096 + self._reference_mv * 5) // (self._reference_mv * 10), 4095)

    def read_u16(self) -> int:
        code = self.code()
        return code << 4 | code >> 8


class Esp32Adc(PicoAdc):
    """At 11 dB: blind under 100 mV, and full at about 3.1 V whatever the supply."""

    def __init__(self, microvolts: "Callable[[], int]") -> None:
        super().__init__(microvolts, 3000)

    def code(self) -> int:
        return (self.read_uv() // 1000 - 100) * 4095 // 3000

    def read_uv(self) -> int:
        return max(100, min((self._microvolts() + 500) // 1000, 3100)) * 1000
