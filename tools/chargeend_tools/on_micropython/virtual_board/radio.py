"""A stand-in for the `bluetooth` module, with a radio that can only advertise."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

MAX_BYTES = 31  # of an advertisement, and of a scan response
EINVAL, ENODEV = 22, 19


class Radio:
    """It is the module and its one `BLE` object. `on_air` is called with each new advertisement."""

    def __init__(self, on_air: "Callable[[Any], object]") -> None:
        self._on_air = on_air
        self._is_active = self.is_advertising = self.is_connectable = False
        self.is_broken = False  # for a test to set

    def BLE(self) -> "Radio":
        return self

    def active(self, is_on: "bool | None" = None) -> bool:
        if is_on is not None:
            if is_on and self.is_broken:
                raise OSError(ENODEV)
            self._is_active, self.is_advertising = is_on, self.is_advertising and is_on
        return self._is_active

    def gap_advertise(
        self,
        interval_us: "int | None",
        adv_data: "Any" = b"",
        *,
        resp_data: "Any" = b"",
        connectable: bool = True,
    ) -> None:
        """An interval of None stops it."""
        if self.is_broken or not self._is_active:
            raise OSError(ENODEV)
        if len(adv_data) > MAX_BYTES or len(resp_data) > MAX_BYTES:
            raise OSError(EINVAL)
        self.is_advertising, self.is_connectable = interval_us is not None, connectable
        if self.is_advertising:
            self._on_air(adv_data)
