"""What the first release of format 2 saved in another form: its discharge curve, and its working values.

It saved each of its parts as one record, with the numbers in the order of their names. Those that a user
can see are carried over, and all that method `paper` needs to go on exactly. Each index below is a place in
that fixed layout, and the attribute that it is assigned to says what the place held.
"""

from ..cell.ocv_curve import EMPTY_KNOT, KNOTS_PPM, UNMEASURED_PERMILLE
from ..cell.pack_view import KNOT_PPM, TOP_UV
from ..cell.parameters import usual_lag_ppm_per_mv
from ..charge_end.table import ROWS
from ..units import const, interpolate
from .records import CAPACITY, CURVE, DIFFUSION, KNOTS

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..estimation.pipeline import Pipeline
    from ..paper.baseline import Baseline
    from ..sampling.sampler import Sampler

    Values = tuple[int, ...]

_OLD_CURVE = const(7)  # the tags of its curve's conditions, and of its knots
_OLD_KNOTS = const(8)
_PAPER_RECORDS = const(8)  # how many working records methods `paper` and `counter` wrote
_LEARNING_RECORDS = const(27)  # at least; with learning off there were fewer


def convert_curve(saved: "dict[int, Values]", config: "Config") -> None:
    """It was kept as µV under TOP_UV, at every 4 %, with a shift that was still to be added."""
    knots, discharges, residual_uv, drop_uv, usual_dc, shift_uv = saved.get(_OLD_CURVE, (0,) * 6)[:6]
    if knots:
        known = KNOTS_PPM.index(knots * KNOT_PPM)
        is_measured, _, uncertainty_permille = saved[CAPACITY][:3]
        scale_permille = uncertainty_permille if is_measured else UNMEASURED_PERMILLE
        saved[CURVE] = (min(known, EMPTY_KNOT - 1), residual_uv, -drop_uv, usual_dc, scale_permille)
        depths_ppm = [knot * KNOT_PPM for knot in range(len(saved[_OLD_KNOTS]))]
        saved[KNOTS] = tuple(
            TOP_UV - shift_uv - interpolate(ppm, depths_ppm, saved[_OLD_KNOTS]) for ppm in KNOTS_PPM
        )
        saved[DIFFUSION] = (usual_lag_ppm_per_mv(config), discharges)


def restore_working(records: "list[Values]", method: "Pipeline | Baseline") -> None:
    if method.parameters and len(records) > _PAPER_RECORDS:
        _restore_sampler(method._sampler, records[7], records[1])
        _restore_pipeline(method, records)
    elif not method.parameters and len(records) == _PAPER_RECORDS:
        _restore_sampler(method._sampler, records[1], records[4])
        _restore_paper(method, records)  # type: ignore[arg-type]


def _restore_sampler(sampler: "Sampler", values: "Values", counter: "Values") -> None:
    sampler.bad_readings, sampler.t_max_dc, sampler.t_min_dc = values[10], values[18], values[19]
    sampler.mode = sampler.window.mode = values[15]
    sampler.counter._remainder_ma_ms, sampler.counter._remainder_ppm_mah = counter[1:3]


def _restore_paper(baseline: "Baseline", records: "list[Values]") -> None:
    paper = baseline.method
    baseline.counted_ppm = records[0][0]
    paper._before_mv, paper.active, paper.soc_ppm = records[2][0], records[2][2] > 0, records[2][3]
    paper._mixer._rest_ppb, paper.detector.debouncer.held_ms = records[6][1], records[7][1]


def _restore_pipeline(pipeline: "Pipeline", records: "list[Values]") -> None:
    mixer, values = pipeline.mixer, records[9]
    pipeline._charger_index = records[0][0]
    mixer._baseline_ppm = values[0] + records[7][17]  # and what was counted in the open window
    mixer.full, mixer.pending_ppm, mixer.restarted = values[9] > 0, values[11], values[12] > 0
    pipeline.apply_parameters()
    if pipeline.learning.learner and len(records) >= _LEARNING_RECORDS:
        _restore_charge(pipeline, records)


def _restore_charge(pipeline: "Pipeline", records: "list[Values]") -> None:
    """The record of the charge under way. One that had just ended was still updating its table."""
    learner = pipeline.learning.learner.table  # type: ignore[union-attr]
    record = learner.record
    record._at_ppm[:], record._voltage_mv[:], record._drop_uv[:] = (list(values) for values in records[-4:-1])
    record._headroom_uv, record._kept_uv, record.charged_ppm, record.drop_uv, scale_pct = records[-1]
    rows_left, index, learner._headroom.temperature_dc = records[15][2:5]
    if rows_left:
        record.scale_drops(scale_pct)
        learner.update_rows(pipeline.parameters.chargers[index], ROWS - rows_left)
        record.clear()
