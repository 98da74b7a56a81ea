"""The working values of the first release that wrote format 2.

It saved each of its parts as one record, with the numbers in the order of their names. Those that a user
can see are carried over, and all that method `paper` needs to go on exactly.
"""

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..estimation.pipeline import Pipeline
    from ..paper.baseline import Baseline
    from ..sampling.sampler import Sampler

    Values = tuple[int, ...]

_PAPER_RECORDS = const(8)


def restore_earlier_working(records: "list[Values]", method: "Pipeline | Baseline") -> None:
    if method.pack and len(records) > _PAPER_RECORDS:
        _restore_sampler(method._sampler, records[7], records[1])
        _restore_pipeline(method, records)
    elif not method.pack and len(records) == _PAPER_RECORDS:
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
