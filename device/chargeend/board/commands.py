"""What the host can ask for. A command starts with `#`, so that at the REPL it is only a comment."""

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .firmware import Firmware


def obey(line: str, firmware: "Firmware") -> None:
    """Other lines get no answer: they may be the board's own, echoed by a terminal."""
    if line[0] != "#":
        return
    words = line[1:].split()
    telemetry = firmware.telemetry
    if words == ["state"]:
        telemetry.state_wanted = True
    elif words == ["info"]:
        firmware.introduce()
    else:
        try:
            outcome = _change(words, firmware)
        except ValueError as error:
            telemetry.answer(False, str(error))
            return
        telemetry.break_chain()
        telemetry.answer(True, outcome + ("" if firmware.save() else ", but it could not be saved"))


def _change(words: "list[str]", firmware: "Firmware") -> str:
    if len(words) == 2 and words[0] == "soc":
        soc = _hundredths(words[1])
        firmware.gauge.set_soc(soc)
        return "the SOC is set to %d.%02d %%" % divmod(soc, 100)
    if words == ["zero"]:
        outcome = "the current sensor is zeroed: it read %d uA" % firmware.sensing.front_end.zero_current()
        if firmware.gauge.offset_ma:  # or else the same offset would be taken off twice
            firmware.gauge.forget()
            outcome += "; what was learned with the old zero is forgotten"
        return outcome
    if words == ["forget"]:
        firmware.gauge.forget()
        return "what was learned is forgotten"
    raise ValueError("unknown command; expected #soc PERCENT, #zero, #forget, #info or #state")


def _hundredths(percent: str) -> int:
    whole, _, decimals = percent.partition(".")
    digits = whole + (decimals + "00")[:2]
    if not (whole and digits.isdigit() and len(decimals) <= 2 and int(digits) <= 10000):
        raise ValueError("the SOC is %s; expected 0..100, in percent, with at most two decimals" % percent)
    return int(digits)
