"""The commands that get an answer. This is loaded for each, and dropped again."""

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .firmware import Firmware

MOST_ZERO_SHARE = const(100)  # C/100: wrongly taken as zero, even that moves a resting SOC 24 points a day


def carry_out(words: "list[str]", firmware: "Firmware") -> "tuple[str, bool]":
    """The answer, and whether there is a change to save. Raises ValueError with the reason to refuse."""
    if words == ["clear"]:
        return firmware.sensing.front_end.clear_trips(), False
    if words and words[0] in ("backup", "restore"):
        from .backup import transfer

        return transfer(words, firmware.keeper)
    return _change(words, firmware), True


def _change(words: "list[str]", firmware: "Firmware") -> str:
    gauge, front_end = firmware.gauge, firmware.sensing.front_end
    old_zero_ua = front_end.zero_ua
    if len(words) == 2 and words[0] == "soc":
        soc = _hundredths(words[1])
        gauge.set_soc(soc)
        return "the SOC is set to %d.%02d %%" % divmod(soc, 100)
    if words == ["forget"]:
        gauge.forget()
        front_end.zero_ua = 0
        return "what was learned is forgotten" + (", and the sensor's zero too" if old_zero_ua else "")
    if words == ["zero"]:
        outcome = "the current sensor is zeroed: it read %d uA" % _zero(firmware)
    elif words == ["unzero"]:
        outcome, front_end.zero_ua = "the current sensor's zero is cleared", 0
    else:
        raise ValueError("unknown command; expected #soc PERCENT, #zero, #unzero, #forget, #clear or #info")
    if gauge.offset_ma and front_end.zero_ua != old_zero_ua:  # that offset was learned on top of the zero
        gauge.forget()
        outcome += "; what was learned with the old zero is forgotten"
    return outcome


def _zero(firmware: "Firmware") -> int:
    if firmware.charger.mode:
        raise ValueError("a charger is connected; take it and the load off first")
    front_end = firmware.sensing.front_end
    most_ma = firmware.keeper.config["capacity_mah"] // MOST_ZERO_SHARE + 1
    old_zero_ua, zero_ua = front_end.zero_ua, front_end.zero_current()
    if abs(zero_ua) > most_ma * 1000:
        front_end.zero_ua = old_zero_ua
        raise ValueError(
            "%d mA is over the %d mA that may be taken as zero; stop the current first, "
            "or if none flows, cancel it with current.offset_ma" % ((zero_ua + 500) // 1000, most_ma)
        )
    return zero_ua


def _hundredths(percent: str) -> int:
    whole, _, decimals = percent.partition(".")
    digits = whole + (decimals + "00")[:2]
    if not (whole and digits.isdigit() and len(decimals) <= 2 and int(digits) <= 10000):
        raise ValueError("the SOC is %s; expected 0..100, in percent, with at most two decimals" % percent)
    return int(digits)
