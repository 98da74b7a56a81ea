"""Opening a state that another release or another config saved: all of it that is still true."""

from ..cell.ocv_curve import KNOTS_PPM
from ..learning.measurements import add
from ..learning.resistance import MOST_MV_AT_1C
from ..units import FULL_PPM, clamp, const, scale
from .records import (
    CAPACITY,
    CHARGER,
    CHARGES,
    CONFIG,
    CURVE,
    KNOTS,
    OFFSET,
    PER_MODE,
    RESISTANCE,
    SIGNATURE,
    SOC,
    TABLE,
    config_values,
)

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..estimation.pipeline import Pipeline
    from ..learning.learner import Learner
    from ..paper.baseline import Baseline

    Values = tuple[int, ...]
    Saved = dict[int, Values]

ANOTHER_PACK = "the config describes another pack, so the saved state and what was learned are dropped"
NEW_TABLE = "the gauge's settings changed, so its charge-end table (corridor) starts afresh"
_NOT_LEARNING = "these settings learn nothing, so what was learned is dropped"
_NEW_CURVE = "capacity_mah changed by over a tenth, so the discharge curve starts afresh"
_NEW_CHARGER = "full_mv is another charger's, so the one that was learned is dropped"

_SAME_PACK_PCT = const(150)  # a rating may be mended by this factor, or toward what was learned
_SAME_CHARGER_PERMILLE = const(15)  # chargers of one nominal voltage differ by about 1 %
_SAME_CURVE_DIVISOR = const(10)  # the curve's depths are shares of the capacity, and bear this much change
_CARRIED_DIVISOR = const(4)  # a resistance or an offset that is carried over is good to this share
_CARRIED_OCV_UV = const(20_000)  # and a knot to this, which is about one discharge's own error

# Places in the CONFIG record. The chemistry and the number of cells come before them.
_RATED_MAH = const(2)
_FULL_MV = const(3)
_CALIBRATIONS = const(4)  # AC's, then DC's


def is_another_pack(saved: "Saved", config: "Config") -> bool:
    then, now = saved[CONFIG], config_values(config)
    known_mah = (then[_RATED_MAH], saved.get(CAPACITY, (0, then[_RATED_MAH]))[1])
    same_size = any(
        max(mah, now[_RATED_MAH]) * 100 <= min(mah, now[_RATED_MAH]) * _SAME_PACK_PCT for mah in known_mah
    )
    return list(then[:_RATED_MAH]) != now[:_RATED_MAH] or not same_size


def revise(saved: "Saved", config: "Config", is_earlier: bool) -> "str | None":
    """Take out of `saved` what was only the old config's word, and what the new one makes untrue."""
    if is_earlier:
        from .earlier_release import convert_curve

        convert_curve(saved, config)
    if config["method"] != "corridor" or not config["learning"]:
        learned = any(saved.get(tag, (0,))[0] for tag in (CAPACITY, OFFSET, RESISTANCE, CHARGES, CURVE))
        for tag in range(CAPACITY, SIGNATURE):
            saved.pop(tag, None)
        return _NOT_LEARNING if learned else None
    if is_earlier and list(saved[CONFIG]) == config_values(config):  # an upgrade, and no edit
        return None
    notice = _revise_cell(saved, saved[CONFIG][_RATED_MAH], config["capacity_mah"])
    for index in (0, 1):
        notice = _revise_charger(saved, index, config) or notice
    return notice


def _revise_cell(saved: "Saved", then_mah: int, now_mah: int) -> "str | None":
    """What was measured stays. What was only the old config's gives way to the new one's."""
    is_measured, resistance_mv = saved.pop(RESISTANCE, (0, 0))[:2]
    if is_measured:
        saved[RESISTANCE] = (1, _at_new_rating(resistance_mv, then_mah, now_mah))
    is_measured, capacity_mah = saved.get(CAPACITY, (0, then_mah))[:2]
    if not is_measured and now_mah != then_mah:
        saved.pop(CAPACITY, None)
        if abs(now_mah - capacity_mah) > capacity_mah // _SAME_CURVE_DIVISOR and saved.pop(CURVE, (0,))[0]:
            del saved[KNOTS]
            return _NEW_CURVE
    return None


def _revise_charger(saved: "Saved", index: int, config: "Config") -> "str | None":
    """A charger's record and its table's each begin with whether it was learned."""
    then, now, shift, notice = saved[CONFIG], config_values(config), index * PER_MODE, None
    charger = saved.pop(CHARGER + shift, (0,))
    moved_mv = min(
        abs(now[_FULL_MV] - then[_FULL_MV]), abs(now[_FULL_MV] - charger[1]) if charger[0] else now[_FULL_MV]
    )
    is_moved = moved_mv * 1000 > now[_FULL_MV] * _SAME_CHARGER_PERMILLE
    if is_moved:
        notice = _NEW_CHARGER if charger[0] else None
    else:
        saved[CHARGER + shift] = (
            charger if charger[0] else (0, config["full_mv"], config["tail_ma"]) + charger[3:]
        )
    table = saved.get(TABLE + shift, (0,))
    if is_moved or now[_CALIBRATIONS + index] != then[_CALIBRATIONS + index] or not table[0]:
        for tag in range(TABLE + shift, CHARGER + shift + PER_MODE):
            saved.pop(tag, None)
        return notice or (NEW_TABLE if table[0] else None)
    saved[TABLE + shift] = (1, _at_new_rating(table[1], then[_RATED_MAH], now[_RATED_MAH])) + table[2:]
    return notice


def _at_new_rating(mv_at_1c: int, then_mah: int, now_mah: int) -> int:
    """A resistance is kept as its overpotential at 1 C, which grows with the rated capacity."""
    return min(MOST_MV_AT_1C, mv_at_1c * now_mah // then_mah)


def resume(saved: "Saved", earlier_working: "list[Values]", method: "Pipeline | Baseline") -> None:
    """Go on from the SOC and from what is known, which is in place."""
    if saved[SOC][0] >= 0:
        method.start(saved[SOC][0])
    if method.parameters:
        # Before 0.3.0 the record had no fourth value, and all of the capacity was usable.
        reopen(method, saved[SOC][1], saved[SOC][2], (saved[SOC] + (1000,))[3])
        seed_measurements(method)
    if earlier_working:
        from .earlier_release import restore_working

        restore_working(earlier_working, method)


def reopen(pipeline: "Pipeline", least_soc_ppm: int, most_soc_ppm: int, usable_permille: int) -> None:
    """Set the interval on the depth from the bounds of the SOC: depth = (1 − SOC) · usable capacity."""
    pipeline.usable.reach(usable_permille * 1000)
    pipeline.mixer.usable_permille = usable_permille
    pipeline.interval.set(
        scale(clamp(FULL_PPM - most_soc_ppm, 0, FULL_PPM), usable_permille, 1000),
        pipeline.mixer.depth_ppm(0),
        scale(clamp(FULL_PPM - least_soc_ppm, 0, FULL_PPM), usable_permille, 1000),
    )


def seed_measurements(pipeline: "Pipeline") -> None:
    """The measurements are working values, and are gone. Each value that they gave now stands in for them."""
    pipeline.apply_parameters()
    if pipeline.learning.learner:
        _seed(pipeline.learning.learner, pipeline.parameters)


def _seed(learner: "Learner", known: "Parameters") -> None:
    if known.capacity_measured:
        _add(
            learner.capacity.kept,
            known.capacity_mah,
            known.capacity_mah * known.capacity_uncertainty_permille // 1000,
        )
    if known.resistance_measured:
        _add(
            learner.resistance.kept, known.resistance_mv_at_1c, known.resistance_mv_at_1c // _CARRIED_DIVISOR
        )
    if known.offset_ma:
        _add(learner.offset.kept, known.offset_ma, abs(known.offset_ma) // _CARRIED_DIVISOR)
    for knot in range(1, min(known.curve.known_knots + 1, len(KNOTS_PPM))):
        _add(learner.curve.kept[knot], known.curve.ocv_uv[knot], _CARRIED_OCV_UV)
    for index, charger in enumerate(known.chargers):
        if charger.learned:
            learner.charger.add(index, charger.full_mv, charger.tail_ma)
        if charger.ended_mv:
            learner.charger.add(index, charger.ended_mv, charger.ended_ma)


def _add(kept: "list[int]", value: int, error: int) -> None:
    add(kept, value - error, value, value + error)
