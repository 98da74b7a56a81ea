"""The virtual board's own parts."""

from board.support import mpremote, virtual_board, write_config, write_steady_log
from harness import needs_unix_port

pytestmark = needs_unix_port

HELD_BUS = """
from machine import I2C, Pin, i2c_wires
i2c_wires.hold_sda(3)
seen = [I2C(0).scan()]
sda, scl = Pin(21, Pin.IN), Pin(22, Pin.OPEN_DRAIN, value=1)
for _ in range(3):
    seen.append(sda.value())
    scl.value(0)
    scl.value(1)
print(seen + [sda.value(), machine.bench.i2c.scan(), I2C(0).scan()])
"""


def test_it_says_what_it_is_and_its_bus_can_be_held_and_clocked_free(tmp_path):
    config = write_config(tmp_path, "--board", "esp32")
    who = "import machine, sys; print(sys.platform, sys.implementation._machine, len(machine.unique_id()))"
    with virtual_board(config, write_steady_log(tmp_path), tmp_path / "flash") as port:
        identity, bus = mpremote(port, "exec", who + HELD_BUS).splitlines()
    assert identity == "esp32 Generic ESP32 module with ESP32 8"
    assert bus == "[[], 0, 0, 0, 1, [], [8]]"
