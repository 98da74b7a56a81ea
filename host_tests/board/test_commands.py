"""`init`, `monitor`, and what `deploy` and `board` refuse before they touch anything."""

import json
import shutil
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from serial.tools.list_ports_common import ListPortInfo

from board.support import (
    assert_replays_exactly,
    edit_config,
    preinstall,
    read_rows,
    read_until,
    running,
    virtual_board,
    wait_until,
    write_config,
    write_steady_log,
)
from chargeend import ConfigError
from chargeend_tools.bench import link, ports
from chargeend_tools.bench.board_config import read_board_config
from chargeend_tools.bench.record import recording
from chargeend_tools.bench.telemetry import Reading
from chargeend_tools.commands.init import init
from chargeend_tools.errors import InputError
from harness import chargeend, needs_unix_port


def usb(device, serial_number):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.serial_number = 0x2E8A, serial_number
    return port


@pytest.mark.parametrize(("full_mv", "limit_mv"), [(4200, 4250), (4100, None)])
def test_init_raises_a_bq769x0s_limit_only_for_a_charge_that_would_trip_it(
    full_mv, limit_mv, tmp_path, capsys
):
    init("nmc", 4, 5000, "bq769x0", tmp_path / "pack.json", full_mv=full_mv)
    front_end = json.loads((tmp_path / "pack.json").read_text())["board"]["front_end"]
    assert front_end.get("protection") == (limit_mv and {"overvoltage_mv": limit_mv})
    assert ("limit is set to 4250 mV" in capsys.readouterr().out) == bool(limit_mv)


def test_neither_init_nor_a_recording_replaces_a_file(tmp_path):
    path = tmp_path / "mine"
    path.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        init("nmc", 4, 5000, "analog", path)
    with pytest.raises(InputError, match="already exists"), recording(path):
        pass
    assert path.read_text() == "mine"


def test_init_writes_nothing_for_a_pack_that_the_chip_cannot_take(tmp_path):
    with pytest.raises(ConfigError, match=r"cells is 16; expected 3\.\.15"):
        init("lfp", 16, 100_000, "bq769x0", tmp_path / "pack.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"charger": {"pin": 4}}, "pin 4 is given to both"),
        ({"charger": {"pin": 31}}, "not header positions"),
        ({"charger": {"pin": 14, "dc_pin": 15}}, "either pin, or ac_pin and dc_pin"),
        ({"i2c": {"sda": 5, "scl": 4}}, "a pico has no bus 0"),
        ({"model": "esp32", "charge_allow": {"pin": 35}}, "cannot drive or pull"),
        ({"charge_allow": {"pin": 16, "resume_mv": 4300}}, "resume_mv is 4300"),
        ({"period_s": 1}, "did you mean period_ms"),
    ],
)
def test_wiring_that_cannot_work_is_named_on_the_host(change, cause, tmp_path):
    path = tmp_path / "pack.json"
    init("nmc", 4, 5000, "bq769x2", path)
    edit_config(path, lambda config: config["board"].update(change))
    with pytest.raises((ConfigError, InputError), match=cause):
        read_board_config(path)


def test_deploy_checks_the_config_before_it_looks_for_the_port(tmp_path):
    path = tmp_path / "pack.json"
    path.write_text('{"chemistry": "nmc", "capacity_mah": 3000, "full_mv": 4200, "tail_ma": 50}')
    done = chargeend("deploy", "--config", path, "--port", tmp_path / "no port")
    assert done.returncode == 2 and "board is missing" in done.stderr


def test_the_only_usb_port_is_found_and_found_again_under_another_name(monkeypatch):
    plugged = [ListPortInfo("ttyS0", skip_link_detection=True)]
    monkeypatch.setattr(ports, "comports", lambda: plugged)
    with pytest.raises(InputError, match="no USB serial device"):
        ports.find_port()
    plugged.append(usb("ttyACM0", "board"))
    assert ports.find_port() == "ttyACM0"
    identity = ports.identify("ttyACM0")
    plugged[1:] = usb("ttyACM0", "charger"), usb("ttyACM1", "board")
    assert ports.find_again("ttyACM0", identity) == "ttyACM1"
    assert ports.find_again("ttyACM0", (0x2E8A, "unplugged")) is None
    with pytest.raises(InputError, match="choose one with --port"):
        ports.find_port()


def test_a_device_that_comes_or_goes_while_the_ports_are_listed_is_waited_out(monkeypatch):
    monkeypatch.setattr(ports, "comports", Mock(side_effect=[TypeError(), [usb("ttyACM0", "board")]]))
    assert ports.find_port() == "ttyACM0"


def test_opening_a_cp210x_on_windows_never_has_rts_on_without_dtr(monkeypatch):
    class Cp210x:
        """An ESP32 board behind Windows' driver, which at the first opening raises RTS before DTR."""

        dtr = rts = True
        is_open = has_reset = False

        def __setattr__(self, name, value):
            vars(self)[name] = value
            vars(self)["has_reset"] = self.has_reset or (self.is_open and self.rts and not self.dtr)

        def open(self):
            self.has_reset = self.rts
            self.is_open = True

    port, listed = Cp210x(), usb("COM3", None)
    listed.vid = 0x10C4
    monkeypatch.setattr(ports, "comports", lambda: [listed])
    monkeypatch.setattr(link, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(link.serial, "Serial", lambda *arguments, **settings: port)
    link.Link("com3").open()
    assert port.is_open and port.dtr and port.rts and not port.has_reset


def test_a_forced_recording_replaces_a_file_with_its_first_row(tmp_path):
    path = tmp_path / "mine"
    path.write_text("mine\n" * 1000)
    with recording(path, force=True) as recorder:
        recorder.add(Reading(*[0] * 23, cells_mv=(3800,), state=b"state"))
    assert len(read_rows(path)) == 1 and "mine" not in path.read_text()


@needs_unix_port
@pytest.mark.long
def test_a_recording_outlasts_an_unplug_ends_at_another_board_and_replays_exactly(tmp_path):
    config, record, port = write_config(tmp_path), tmp_path / "record.csv", tmp_path / "port"
    board = config, write_steady_log(tmp_path, current_a=-0.5), tmp_path / "flash"
    preinstall(config, tmp_path / "flash")
    with ExitStack() as stack:
        with virtual_board(*board) as first_port:
            port.symlink_to(first_port)
            monitor = stack.enter_context(running("monitor", "--port", port, "--record", record))
            wait_until(lambda: len(read_rows(record)) > 10)
            port.unlink()  # or it could come to name another test's pty
        read_until(monitor, "the port has gone")
        rows_before = len(read_rows(record))
        with virtual_board(*board) as second_port:
            port.symlink_to(second_port)
            wait_until(lambda: len(read_rows(record)) > rows_before + 10)
            port.unlink()
        read_until(monitor, "the port has gone")
        rows = read_rows(record)
        with virtual_board(*board[:2], shutil.copytree(tmp_path / "flash", tmp_path / "other")) as third_port:
            port.symlink_to(third_port)
            assert "another board" in monitor.communicate()[1] and monitor.returncode == 1
    assert read_rows(record) == rows and sum(1 for row in rows if row["state"]) >= 2
    assert_replays_exactly(record, config)
