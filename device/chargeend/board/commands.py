"""What the host can ask for. A command starts with `#`, so that at the REPL it is only a comment."""

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .backup import Transfer
    from .firmware import Firmware

MOST_ZERO_SHARE = const(100)  # C/100: wrongly taken as zero, even that moves a resting SOC 24 points a day


class Commands:
    def __init__(self, firmware: "Firmware") -> None:
        self._firmware = firmware
        self._transfer: "Transfer | None" = None

    def obey(self, line: str) -> None:
        """Other lines get no answer: they may be the board's own, echoed by a terminal."""
        if line[0] != "#":
            return
        words, firmware = line[1:].split(), self._firmware
        if words == ["state"]:
            firmware.telemetry.state_wanted = True
        elif words == ["info"]:
            firmware.introduce()
        else:
            try:
                firmware.telemetry.answer(True, self._carry_out(words or [""]))
            except ValueError as error:
                firmware.telemetry.answer(False, str(error))
            except MemoryError:
                self._transfer = None
                firmware.telemetry.answer(False, "not enough memory")

    def _carry_out(self, words: "list[str]") -> str:
        firmware = self._firmware
        if words == ["clear"]:
            return firmware.sensing.front_end.clear_trips()
        if words[0] == "backup" and len(words) == 2:
            return self._begin_transfer().send(int(words[1]))
        if words[0] == "restore" and len(words) == 3:
            self._begin_transfer().receive(int(words[1]), words[2])
            return ""
        outcome = self._change(words)
        firmware.telemetry.break_chain()
        return outcome + ("" if firmware.save() else ", but it could not be saved")

    def _change(self, words: "list[str]") -> str:
        gauge, front_end = self._firmware.gauge, self._firmware.sensing.front_end
        if words[0] == "soc" and len(words) == 2:
            soc = _hundredths(words[1])
            gauge.set_soc(soc)
            return "the SOC is set to %d.%02d %%" % divmod(soc, 100)
        if words == ["restore"]:
            return self._begin_transfer().restore()
        if words == ["forget"]:
            gauge.forget()
            had_zero, front_end.zero_ua = front_end.zero_ua, 0
            return "what was learned is forgotten" + (
                ", and the current sensor's zero too" if had_zero else ""
            )
        old_zero_ua = front_end.zero_ua
        if words == ["zero"]:
            outcome = "the current sensor is zeroed: it read %d uA" % self._zero()
        elif words == ["unzero"]:
            outcome, front_end.zero_ua = "the current sensor's zero is cleared", 0
        else:
            raise ValueError(
                "unknown command; expected #soc PERCENT, #zero, #unzero, #forget, #clear, #info or #state"
            )
        if gauge.offset_ma and front_end.zero_ua != old_zero_ua:  # that offset was learned on top of the zero
            gauge.forget()
            outcome += "; what was learned with the old zero is forgotten"
        return outcome

    def _zero(self) -> int:
        firmware = self._firmware
        if firmware.charger.mode:
            raise ValueError("a charger is connected; take it and the load off first")
        front_end = firmware.sensing.front_end
        old_zero_ua, most_ma = (
            front_end.zero_ua,
            firmware.keeper.config["capacity_mah"] // MOST_ZERO_SHARE + 1,
        )
        zero_ua = front_end.zero_current()
        if abs(zero_ua) > most_ma * 1000:
            front_end.zero_ua = old_zero_ua
            raise ValueError(
                "%d mA is over the %d mA that may be taken as zero; stop the current first, "
                "or if none flows, cancel it with current.offset_ma" % ((zero_ua + 500) // 1000, most_ma)
            )
        return zero_ua

    def _begin_transfer(self) -> "Transfer":
        if not self._transfer:
            from .backup import Transfer

            self._transfer = Transfer(self._firmware.keeper)
        return self._transfer


def _hundredths(percent: str) -> int:
    whole, _, decimals = percent.partition(".")
    digits = whole + (decimals + "00")[:2]
    if not (whole and digits.isdigit() and len(decimals) <= 2 and int(digits) <= 10000):
        raise ValueError("the SOC is %s; expected 0..100, in percent, with at most two decimals" % percent)
    return int(digits)
