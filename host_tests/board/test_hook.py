"""The user's own function in main.py."""

import re

import pytest

from board.rig import Rig
from board.support import preinstall, read_until, running, virtual_board, write_config, write_steady_log
from harness import ROOT, needs_unix_port
from sending import under_micropython

# The display driver's interface, over the real framebuf. The first display is not plugged in.
SSD1306 = """
import framebuf
attempts = []

class SSD1306_I2C(framebuf.FrameBuffer):
    def __init__(self, width, height, i2c):
        attempts.append(i2c)
        if len(attempts) < 3:
            raise OSError(5)
        self.buffer, self.lines = bytearray(width * height // 8), []
        super().__init__(self.buffer, width, height, framebuf.MONO_VLSB)

    def text(self, text, x, y, colour=1):
        self.lines.append(text)
        super().text(text, x, y, colour)

    def show(self):
        print("chargeend: display", self.lines, "lit" if any(self.buffer) else "dark")
        self.lines = []
"""


@under_micropython
def test_the_hook_gets_each_reading():
    seen = []
    rig = Rig(on_reading=lambda gauge, sample: seen.append((gauge.soc, sample.current_ma)))
    rig.pack.current_ma = -5000
    rig.run(10.3)
    assert seen == [(reading["soc"], reading["current_ma"]) for reading in rig.readings()] and len(seen) == 10


@under_micropython
def test_the_hook_reaches_each_cells_voltage():
    seen = []
    rig = Rig(on_reading=lambda gauge, sample: seen.append((list(sample.cells_mv), sample.pack_mv)))
    rig.pack.set(0, 3830, 3800, 250, 250)
    rig.run(4)
    assert seen[-1] == ([3800, 3810, 3820, 3830], 15_260)
    rig.bench.i2c.unplugged = True
    rig.run(2)
    assert seen[-1] == ([None] * 4, None)


@pytest.mark.parametrize("kind", ["OSError", "MemoryError", "SystemExit"])
@under_micropython
def test_a_hook_that_raises_is_reported_once_and_stops_neither_the_gauge_nor_charge_allow(kind):
    def broken(gauge, sample):
        raise eval(kind)(rig.now_ms)

    rig = Rig(on_reading=broken)
    rig.run(10.3)
    assert rig.last("number") == 10 and rig.allows_charge()
    rig.pack.set(1000, 4300, 4290, 250, 250)
    rig.run(2)
    assert not rig.allows_charge()
    (note,) = rig.notes()
    assert "on_reading raised " + kind in note and "in broken" in note
    rig.port.typed = b"#info\r"
    rig.run(1)
    assert rig.notes() == [note, note]


@under_micropython
def test_a_hook_that_sets_the_soc_breaks_the_numbering_as_a_command_does():
    rig = Rig(on_reading=lambda gauge, sample: rig.now_ms // 1000 == 3 and gauge.set_soc(1234))
    rig.run(5.5)
    assert [(each["number"], bool(each["state"])) for each in rig.readings()[2:]] == [(3, 0), (5, 1), (6, 0)]


@pytest.mark.long
@needs_unix_port
def test_the_manuals_display_shows_the_soc_even_if_it_is_plugged_in_late(tmp_path):
    manual = (ROOT / "docs" / "firmware.md").read_text(encoding="utf-8")
    config, flash = write_config(tmp_path), tmp_path / "flash"
    preinstall(config, flash)
    (flash / "main.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    (flash / "lib" / "ssd1306.py").write_text(SSD1306)
    with virtual_board(config, write_steady_log(tmp_path), flash) as port:  # noqa: SIM117
        with running("monitor", "--port", port, "--set-soc", 54.32) as monitor:
            assert read_until(monitor, "display ['54 %'").endswith("lit\n")
