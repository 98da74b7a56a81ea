"""The firmware's use of the heap."""

import json
import shutil

import pytest

from benchmarks.firmware import (
    EVERY_FEATURE_KIB,
    ONE_DRIVER_KIB,
    flash_folder,
    held_on_32_bits,
    lasts_restores,
    soak,
)
from chargeend import make_config
from chargeend_tools.bench.virtual import playback_rows
from chargeend_tools.logs.read import read_log
from chargeend_tools.wiring import default_front_end
from harness import ROOT, TRACES, needs_unix_port, run_32_bit, run_micropython

GROWTH_ON_64_BITS = 1.49  # of the firmware's least heap, against the same on i386

LOCKED_CHARGE = """
import io, micropython, select
from board.rig import Rig, pack_n
from chargeend_tools.on_micropython.virtual_board.playback import Playback

def charge(front_end, rows):
    rig = Rig(pack_n(front_end=front_end), select)
    playback = Playback(io.BytesIO(rows), rig.machine)
    rig.advance = playback.advance
    rig.run(5)
    rig.firmware.save = lambda: True  # a save is no steady pass
    rig.port.sent, passes = None, 0
    micropython.heap_lock()
    while not playback.has_ended:
        rig.firmware.run_pass()
        passes += 1
        if passes > 1000:  # from here on, only the passes that step
            rig.clock.sleep_ms(4900)
    micropython.heap_unlock()
    print(rig.gauge.soc, rig.port.sent_bytes, rig.firmware.sensing.outages)
"""


@pytest.mark.parametrize("driver", ["analog", "bq769x0", "bq769x2"])
def test_no_steady_pass_of_a_whole_charge_allocates_on_a_32_bit_build(driver, tmp_path):
    config = make_config(json.loads((TRACES / "nmc_cccv.json").read_text()))
    rows = playback_rows(read_log(TRACES / "nmc_cccv_warm.csv", config))
    simulators = tmp_path / "chargeend_tools"
    shutil.copytree(TRACES.parent / "on_micropython", simulators / "on_micropython")
    call = f"charge({default_front_end(driver, 'pico', 4, 5000)!r}, {rows!r})"
    soc, sent_bytes, outages = map(
        int, run_32_bit(LOCKED_CHARGE + call, simulators, ROOT / "host_tests" / "board").split()
    )
    assert (soc, outages) == (10000, 0)
    assert sent_bytes > 100_000


def test_what_the_firmware_holds_on_32_bits_is_within_its_budget():
    assert 40 * 1024 < held_on_32_bits("bq769x2") <= ONE_DRIVER_KIB * 1024


@pytest.mark.long
@needs_unix_port
def test_every_feature_at_once_with_restores_runs_in_the_budgets_heap():
    is_32_bit = run_micropython("import sys; print(sys.maxsize < 2**32)").strip() == "True"
    heap_kb = EVERY_FEATURE_KIB if is_32_bit else round(EVERY_FEATURE_KIB * GROWTH_ON_64_BITS)
    with flash_folder("bq769x2", in_rom=False, day_s=0, every_feature=True) as flash:
        assert lasts_restores(flash, heap_kb)


@pytest.mark.long
@needs_unix_port
def test_the_deployed_firmware_holds_no_more_heap_after_a_second_cycle_than_after_the_first():
    with flash_folder("bq769x0", in_rom=False, day_s=0) as flash:
        held_bytes, charges_learned = soak(flash, 2, heap_kb=256)
        assert soak(flash, 1, heap_kb=256, afresh=False).charges_learned > charges_learned
        assert soak(flash, 1, heap_kb=64).held_bytes == []  # so the limit is a real one
    assert held_bytes[1] <= held_bytes[0] and charges_learned > 0
