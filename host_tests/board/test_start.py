"""A board that cannot start says why, also to a host that comes later."""

import shutil

import pytest
import serial

from board.support import (
    PATIENCE_S,
    edit_config,
    preinstall,
    virtual_board,
    wait_until,
    write_config,
    write_steady_log,
)
from harness import chargeend, needs_unix_port

pytestmark = [needs_unix_port, pytest.mark.long]

FILL_THE_HEAP = """
import gc
from chargeend.board.startup import main
gc.collect()
ballast = [bytearray(200) for _ in range((gc.mem_free() - 40_000) // 270)]
main()
"""
TELL_THE_FIRST_THRESHOLD = """
import gc, os
from chargeend.board.startup import main

def tell(gauge, sample):
    if "threshold" not in os.listdir():
        with open("threshold", "w") as file:
            file.write(str(gc.threshold()))

main(tell)
"""


def truncate_the_config(flash):
    (flash / "config.json").write_bytes((flash / "config.json").read_bytes()[:70])


def add_a_part_that_was_not_deployed(flash):
    vedirect = {"uart": 1, "tx": 8, "rx": 9}
    edit_config(flash / "config.json", lambda config: config["board"].update(vedirect=vedirect))
    shutil.rmtree(flash / "lib" / "chargeend" / "board" / "outputs" / "vedirect")


def leave_too_little_heap(flash):
    (flash / "main.py").write_text(FILL_THE_HEAP)


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        (truncate_the_config, "config.json: cannot be read as JSON"),
        (add_a_part_that_was_not_deployed, "run `chargeend deploy` again"),
        (leave_too_little_heap, "not enough memory"),
    ],
)
def test_monitor_gives_the_cause_and_advises_no_reset(mishap, cause, tmp_path):
    config, flash = write_config(tmp_path), tmp_path / "flash"
    preinstall(config, flash)
    mishap(flash)
    with virtual_board(config, write_steady_log(tmp_path), flash) as port:
        with serial.Serial(port, timeout=PATIENCE_S) as earlier_host:  # takes the message of the start away
            earlier_host.write(b"\r")
            assert earlier_host.read_until(b">>> ").endswith(b">>> ")
        done = chargeend("monitor", "--port", port, "--seconds", 0)
    assert done.returncode == 1 and "cannot start" in done.stderr and cause in done.stderr
    assert "reset" not in done.stderr and "Traceback" not in done.stdout


def test_the_first_reading_is_not_slowed_by_the_collections_of_loading(tmp_path):
    config, flash = write_config(tmp_path), tmp_path / "flash"
    preinstall(config, flash)
    (flash / "main.py").write_text(TELL_THE_FIRST_THRESHOLD)
    with virtual_board(config, write_steady_log(tmp_path), flash):
        wait_until(lambda: (flash / "threshold").exists() and (flash / "threshold").read_text())
    assert (flash / "threshold").read_text() == "-1"
