"""Guards on the sizes that docs/figures.md gives, and on call frames that would slow a step."""

import pytest

from benchmarks.gauge import compile_gauge, footprint
from chargeend import Gauge, Sample, make_config
from chargeend.presets import CHEMISTRIES
from harness import needs_unix_port
from packs import pack_n
from sending import under_micropython


@pytest.fixture(scope="module")
def files():
    return compile_gauge()


@pytest.mark.parametrize(
    ("name", "settings", "loads", "holds"),
    [
        *[("Corrector", {"chemistry": chemistry}, 12_000, 21_000) for chemistry in CHEMISTRIES],
        ("Corrector", {"method": "paper"}, 12_000, 21_000),
        # A Gauge's target is 30 kB. These bounds are what it has reached.
        ("Gauge", {}, 41_700, 74_000),
        ("Gauge", {"chemistry": "lfp"}, 42_700, 75_500),
        ("Gauge", {"learning": False}, 36_600, 61_000),
    ],
)
def test_what_is_loaded_and_held_on_a_32_bit_build_has_not_grown(files, name, settings, loads, holds):
    loaded_bytes, held_bytes, garbage_bytes = footprint(name, files, **settings)
    assert 0 < loaded_bytes <= loads and 0 < held_bytes <= holds and garbage_bytes <= 3000


@needs_unix_port
def test_no_call_of_a_step_borrows_the_heap_for_its_frame():
    """MicroPython takes a frame of more than 11 words from the heap, unless that is locked. It is slow."""
    pack = pack_n(soc=50, dt_s=20)
    for _ in range(2):
        pack.discharge(2000, to_soc=3).run(7200).charge(2500).run(600)
    assert_steps_allocate_nothing(settings=pack.config, rows=[tuple(row) for row in pack.rows])


@under_micropython
def assert_steps_allocate_nothing(settings, rows):
    import micropython

    gauge, s = Gauge(make_config(settings), soc=5000), Sample()
    before = micropython.mem_total()
    for row in rows:
        s.dt_ms, s.mode, s.current_ma, s.v_max_mv, s.v_min_mv, s.t_min_dc, s.t_max_dc = row
        gauge.step(s)
    assert micropython.mem_total() == before
    assert gauge.charges_learned == 2
