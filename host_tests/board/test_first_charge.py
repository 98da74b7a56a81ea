"""The bench guide from end to end: init, board, deploy and monitor, through a whole charge."""

from itertools import pairwise

import pytest

from board.support import (
    assert_replays_exactly,
    deploy,
    edit_config,
    press,
    read_rows,
    read_until,
    running,
    virtual_board,
    watch,
    write_config,
)
from harness import TRACES, needs_unix_port

pytestmark = needs_unix_port
TRACE = TRACES / "nmc_cccv_warm.csv"
SPEED = 1500
CTRL_C, CTRL_D = b"\x03", b"\x04"


def with_a_long_rest_first(folder, rest_s):
    """The log plays while the deploy confirms the start, and must not be far into the charge by then."""
    header, first, *rows = TRACE.read_text().splitlines()
    rest = [f"{time_s},0,{first.split(',', 2)[2]}" for time_s in range(0, rest_s + 1, 10)]
    shifted = [f"{int(row.split(',')[0]) + rest_s},{row.split(',', 1)[1]}" for row in rows]
    path = folder / "charge.csv"
    path.write_text("\n".join([header, *rest, *shifted]) + "\n")
    return path


@pytest.mark.parametrize(("front_end", "model"), [("analog", "esp32"), ("bq769x2", "pico")])
@pytest.mark.long
def test_a_charge_with_a_reset_in_it_ends_at_full_and_its_record_replays_exactly(front_end, model, tmp_path):
    config = write_config(tmp_path, "--board", model, "--charge-allow", front_end=front_end)
    record, trace = tmp_path / "record.csv", with_a_long_rest_first(tmp_path, 900)
    edit_config(config, lambda found: found["board"].update(period_ms=4000))

    with virtual_board(config, trace, tmp_path / "flash", "--reset-at", 4000, speed=SPEED) as port:
        with running("deploy", "--config", config, "--port", port) as deploying:
            read_until(deploying, "The board is gauging")
            press(port, CTRL_C)  # which holds the log until the monitor is there
            assert deploying.wait() == 0
        with running("monitor", "--port", port, "--record", record) as monitor:
            read_until(monitor, "the board is at the REPL")
            press(port, CTRL_D)
            read_until(monitor, "the board has restarted")
            read_until(monitor, "SOC 100.00 % | idle")
            monitor.terminate()
            shown, complaints = monitor.stdout.read(), monitor.stderr.read()
        assert monitor.wait() == 0 and "charges learned from: 1" in shown, complaints
        assert "Gaps in the recording" in shown and "since full" in shown

        if front_end == "analog":  # what was learned owes nothing to the front end, so once is enough
            assert "up to date" in deploy(config, port)
            assert "charges learned from: 1" in watch(port)
            assert "charges learned from: 0" in watch(port, "--forget")

    charge = [row for row in read_rows(record) if row["mode"] == "ac"]
    assert float(charge[0]["soc_pct"]) < 45 and read_rows(record)[-1]["soc_pct"] == "100.00"
    for before, row in pairwise(charge):
        rise = float(row["soc_pct"]) - float(before["soc_pct"])
        assert rise >= -2 if row["state"] else 0 <= rise < 0.3  # a reset may lose one save step
        assert float(row["soc_pct"]) < 99.5 or float(row["current_a"]) < 0.5  # not full before the tail
    assert_replays_exactly(record, config)
