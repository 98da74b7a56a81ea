"""Whether a pack's capacity fits its front end. The usual mistake is amp-hours given as milliamp-hours."""

from collections.abc import Iterator
from typing import Any

from chargeend.config.checks import config_rules
from chargeend_tools.errors import InputError
from chargeend_tools.wiring import shunt_range_ma, usual_shunt_uohm

MIN_MAH, MAX_MAH = config_rules()["capacity_mah"]

_TERMINATION_H = 20  # a charge ends at about C/20, so the front end must be able to read that current
_MIN_TERMINATION_UV = 30  # on the shunt: three counts of an INA219 or a BQ chip
_DEAD_BAND_H = 5  # a dead band of C/5 hides most of a pack's ordinary use


def rated_capacity_mah(capacity_mah: int | None, capacity_ah: float | None) -> int:
    """From whichever of `init`'s two options was given."""
    if capacity_mah is not None and capacity_ah is None:
        if not MIN_MAH <= capacity_mah <= MAX_MAH:
            raise InputError(
                f"--capacity-mah is {capacity_mah}; expected {MIN_MAH}..{MAX_MAH}{_if_in_ah(capacity_mah)}"
            )
        return capacity_mah
    if capacity_ah is not None and capacity_mah is None:
        if not MIN_MAH <= capacity_ah * 1000 <= MAX_MAH:
            raise InputError(
                f"--capacity-ah is {capacity_ah:g}; expected {MIN_MAH / 1000:g}..{MAX_MAH // 1000}. "
                "For milliamp-hours, use --capacity-mah"
            )
        return round(capacity_ah * 1000)
    raise InputError("give the pack's rated capacity once: as --capacity-ah, or as --capacity-mah")


def refuse_contradiction(config: dict[str, Any], is_shunt_given: bool) -> None:
    """For `init`. Any other mismatch is only warned of, since the gauge can still work."""
    capacity_mah = config["capacity_mah"]
    if (mismatch := next(capacity_mismatches(config), None)) and capacity_mah * 1000 <= MAX_MAH:
        raise InputError(mismatch + _if_in_ah(capacity_mah))
    if is_shunt_given and (range_ma := shunt_range_ma(config)) * _TERMINATION_H < capacity_mah:
        raise InputError(
            f"this shunt reads up to {range_ma / 1000:.4g} A, far too little for a pack of "
            f"{capacity_mah / 1000:g} Ah. Check the capacity's unit, or fit a smaller shunt, "
            f"such as --shunt-uohm {usual_shunt_uohm(capacity_mah)}"
        )


def capacity_mismatches(config: dict[str, Any]) -> Iterator[str]:
    """The ways in which the front end is made for a much larger pack."""
    capacity_mah, front_end = config["capacity_mah"], config["board"]["front_end"]
    if config["dead_band_ma"] * _DEAD_BAND_H >= capacity_mah:
        yield (
            f"the capacity is {capacity_mah} mAh, but the front end reads any current under "
            f"{config['dead_band_ma']} mA as zero, which is most of what so small a pack carries"
        )
    shunt_uohm = "." not in front_end["driver"] and front_end.get("current", {}).get("shunt_uohm")
    if shunt_uohm and capacity_mah / _TERMINATION_H * shunt_uohm / 1000 < _MIN_TERMINATION_UV:
        yield (
            f"the capacity is {capacity_mah} mAh, but a shunt of {shunt_uohm / 1000:g} milliohm is for a "
            "much larger pack, and cannot resolve the end of this one's charge"
        )


def _if_in_ah(capacity_mah: int) -> str:
    if capacity_mah * 1000 > MAX_MAH:
        return ""
    return f". If the pack has {capacity_mah} Ah, give --capacity-ah {capacity_mah}"
