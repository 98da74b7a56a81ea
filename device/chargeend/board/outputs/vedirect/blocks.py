"""The two text blocks, with a SmartShunt's labels, order and units. Each goes into an empty outbox."""

from ....units import const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ....gauge import Gauge
    from ....sample import Sample
    from ...history import History, Total
    from .outbox import Outbox

_LONGEST_TTG_MIN = const(14400)  # ten days, where a real monitor stops
_MAH_PER_KAH = const(1_000_000)
_10_WH_PER_KWH = const(100)  # H17 and H18 count in tens of Wh


def add_live(outbox: "Outbox", sample: "Sample", pack_mv: int, gauge: "Gauge") -> None:
    outbox.text(b"\r\nPID\t0xA389")
    _field(outbox, b"V", pack_mv)
    if sample.t_min_dc is not None and sample.t_max_dc is not None:
        _field(outbox, b"T", (sample.t_min_dc + sample.t_max_dc + 10) // 20)
    _add_flow(outbox, (sample.current_ma or 0) - gauge.offset_ma, pack_mv)
    _add_charge(outbox, gauge)
    outbox.text(b"\r\nAlarm\tOFF\r\nAR\t0\r\nFW\t0419\r\nMON\t0")
    _end(outbox)


def add_history(outbox: "Outbox", history: "History") -> None:
    _field(outbox, b"H1", -history.deepest_mah)
    _field(outbox, b"H2", -history.latest_mah)
    _field(outbox, b"H3", -history.mean_mah)
    _field(outbox, b"H4", history.cycles)
    _field(outbox, b"H5", history.empties)
    _total(outbox, b"H6", history.discharged.charge, -_MAH_PER_KAH)
    _field(outbox, b"H7", history.lowest_mv)
    _field(outbox, b"H8", history.highest_mv)
    _field(outbox, b"H9", max(history.since_full_s, 0))
    _field(outbox, b"H10", history.fulls)
    outbox.text(b"\r\nH11\t0\r\nH12\t0")  # the gauge raises no voltage alarms
    _total(outbox, b"H17", history.discharged.energy, _10_WH_PER_KWH)
    _total(outbox, b"H18", history.charged.energy, _10_WH_PER_KWH)
    _end(outbox)


def _add_flow(outbox: "Outbox", current_ma: int, pack_mv: int) -> None:
    _field(outbox, b"I", current_ma)
    _field(outbox, b"P", (scale(current_ma, pack_mv, 1000) + 500) // 1000)


def _add_charge(outbox: "Outbox", gauge: "Gauge") -> None:
    _field(outbox, b"CE", gauge.remaining_mah - gauge.usable_mah)
    _field(outbox, b"SOC", (gauge.soc + 5) // 10)
    seconds = gauge.time_to_empty_s()
    _field(outbox, b"TTG", -1 if seconds is None else min(seconds // 60, _LONGEST_TTG_MIN))


def _field(outbox: "Outbox", label: bytes, value: int) -> None:
    outbox.text(b"\r\n")
    outbox.text(label)
    outbox.put(ord("\t"))
    outbox.number(value)


def _total(outbox: "Outbox", label: bytes, total: "Total", per_kilo: int) -> None:
    """`per_kilo` is a signed power of ten. The value may pass 31 bits, so it is written a word at a time."""
    sign = -1 if per_kilo < 0 else 1
    rest = total.micro // (1_000_000_000 // abs(per_kilo))
    _field(outbox, label, sign * (total.kilo or rest))
    if total.kilo:
        outbox.number(rest, abs(per_kilo) // 10)


def _end(outbox: "Outbox") -> None:
    """The checksum brings the sum of the block to 0, modulo 256."""
    outbox.text(b"\r\nChecksum\t")
    total = 0
    for at in range(outbox.size):
        total += outbox.data[at]
    outbox.put(-total & 255)
