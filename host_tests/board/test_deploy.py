"""`deploy`, and plain mpremote, against the virtual board."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from board.support import (
    PATIENCE_S,
    deploy,
    edit_config,
    mpremote,
    preinstall,
    read_until,
    running,
    virtual_board,
    wait_until,
    watch,
    write_config,
    write_steady_log,
)
from chargeend_tools.bench import mpremote as mpremote_runner
from chargeend_tools.bench.board_config import read_board_config
from chargeend_tools.bench.bundle import make_bundle, write_files
from harness import ROOT, chargeend, needs_unix_port

pytestmark = needs_unix_port

SLEEP = "import time, machine; time.sleep(30); "  # the watchdog allows 8 s
CHOP_HEAP = """
import gc
blocks = [None] * 200  # enough to fill a board's heap, and not a computer's
gc.collect()
try:
    for index in range(200):
        blocks[index] = bytes(2000)
except MemoryError:
    for index in range(200):
        if index % 3:
            blocks[index] = None
try:
    bytes(7000)
except MemoryError:
    print("chopped")
"""
HOOKED_MAIN = """# chargeend: with a hook
from chargeend.board.startup import main
from chargeend.frontends import ntc

main(lambda gauge, sample: open("called", "w").close())
"""
OWN_DRIVER = """
from chargeend.frontends import FrontEnd, FrontEndError

class Fixed(FrontEnd):
    def attach(self):
        {attach}

    def sense_current(self):
        self.meter.add(-123)

    def measure(self):
        {measure}
        for index in range(4):
            self.set_cell(index, 3700)
"""


@pytest.fixture
def bench(tmp_path, request):
    config, flash = write_config(tmp_path, "--charge-allow"), tmp_path / "flash"
    if "deployed" in request.fixturenames:
        preinstall(config, flash)
    with virtual_board(config, write_steady_log(tmp_path), flash, speed=60) as port:
        yield SimpleNamespace(config=config, flash=flash, port=port)


@pytest.fixture
def deployed():
    """Beside `bench`, this has the board start with the firmware on it."""


def use_own_driver(config, attach="pass", measure="pass"):
    config.with_name("my_chip.py").write_text(OWN_DRIVER.format(attach=attach, measure=measure))
    edit_config(config, lambda found: found["board"].update(front_end={"driver": "my_chip.Fixed"}))


@pytest.mark.long
def test_a_deploy_keeps_the_state_and_the_owners_files_and_removes_what_is_stale(bench):
    (bench.flash / "main.py").write_text("blink()\n")
    (bench.flash / "main.py.bak").write_text("older\n")
    assert len(deploy(bench.config, bench.port).splitlines()) < 12
    assert (bench.flash / "main.py.bak2").read_text() == "blink()\n"
    assert (bench.flash / "main.py.bak").read_text() == "older\n"
    package = bench.flash / "lib" / "chargeend"
    assert {path.suffix for path in package.rglob("*") if path.is_file()} == {".mpy"}

    watch(bench.port, "--set-soc", 54.32)
    (package / "gauge.py").write_text("this would hide gauge.mpy")
    (package / "old").mkdir()
    (package / "old" / "it's gone.mpy").write_text("")
    edit_config(bench.config, lambda config: config["board"].update(period_ms=2000))
    shown = deploy(bench.config, bench.port)
    assert "Copying 2 files: config.json, main.py" in shown and "SOC 54.32 %" in shown
    assert not (package / "gauge.py").exists() and not (package / "old").exists()

    assert not list(bench.config.parent.glob("*backup*"))


@pytest.mark.long
def test_what_will_be_dropped_is_said_first_and_a_copy_brings_it_back(bench, deployed):
    wait_until(lambda: "SOC" in watch(bench.port))
    watch(bench.port, "--set-soc", 54.32)
    other = bench.config.with_name("other.json")
    other.write_text(json.dumps(json.loads(bench.config.read_text()) | {"chemistry": "lfp"}))
    before, _, after = deploy(other, bench.port).partition("Copying")
    (copy,) = other.parent.glob("other-backup-*.bin")
    assert re.search("Warning: .*dropped", before) and str(copy) in before and "SOC 54.32 %" not in after

    watch(bench.port, "--set-soc", 10)
    deploy(bench.config, bench.port)
    assert "SOC 54.32 %" in watch(bench.port, "--restore", copy)


@pytest.mark.long
def test_a_deploy_after_plain_mpremote_needs_no_long_run_of_heap_and_removes_unneeded_modules(bench):
    write_files(make_bundle(read_board_config(bench.config), whole=True), bench.flash)
    assert "chopped" in mpremote(bench.port, "exec", CHOP_HEAP)
    shown = deploy(bench.config, bench.port)
    assert "Removing" in shown and "The board is gauging" in shown
    package = bench.flash / "lib" / "chargeend"
    assert not list(package.glob("frontends/analog*"))


@pytest.mark.long
def test_a_board_that_lacks_the_pins_is_left_gauging_as_it_was(bench, deployed, tmp_path):
    (tmp_path / "other").mkdir()
    other = write_config(tmp_path / "other", "--board", "esp32")
    done = chargeend("deploy", "--config", other, "--port", bench.port)
    assert done.returncode == 2 and "Raspberry Pi Pico with RP2040" in done.stderr
    assert "init --board pico`" in done.stderr and "uses pin 25" in done.stderr
    assert json.loads((bench.flash / "config.json").read_text()) == json.loads(bench.config.read_text())
    wait_until(lambda: "SOC" in chargeend("monitor", "--port", bench.port, "--seconds", 0).stdout)


@pytest.mark.long
def test_a_main_py_with_a_hook_is_kept_through_a_deploy_even_an_interrupted_one(bench):
    (bench.flash / "main.py").write_text(HOOKED_MAIN)
    with running("deploy", "--config", bench.config, "--port", bench.port) as first:
        wait_until((bench.flash / "lib" / "chargeend" / "__init__.mpy").exists)
        first.terminate()
        first.wait()
    assert not (bench.flash / "main.py").exists()
    assert "Keeping your main.py" in deploy(bench.config, bench.port)
    assert [path.read_text() for path in bench.flash.glob("main.py*")] == [HOOKED_MAIN]
    wait_until((bench.flash / "called").exists)


def test_a_windows_port_is_not_taken_for_a_path(monkeypatch):
    monkeypatch.setattr(Path, "is_char_device", lambda path: True)  # as it is for COM3 there
    assert mpremote_runner._from_any_folder("port") == str(Path.cwd() / "port")
    monkeypatch.setattr(mpremote_runner, "os", SimpleNamespace(name="nt"))
    assert mpremote_runner._from_any_folder("COM3") == "COM3"


@pytest.mark.long
def test_an_interrupted_deploy_is_mended_by_another(bench):
    with running("deploy", "--config", bench.config, "--port", bench.port) as first:
        wait_until((bench.flash / "lib" / "chargeend" / "__init__.mpy").exists)
        first.terminate()
        first.wait()
    (bench.flash / "lib" / "chargeend" / "__init__.mpy").write_bytes(b"M")  # as if torn
    assert not (bench.flash / "main.py").exists()
    assert "The board is gauging" in deploy(bench.config, bench.port)


@pytest.mark.long
def test_mpremote_stops_the_gauge_safely_and_the_watchdog_leaves_it_in_peace(bench, deployed):
    wait_until(lambda: "charge-allow high" in watch(bench.port))
    saved = [path.read_bytes() for path in sorted(bench.flash.glob("gauge-?.bin"))]
    wait = SLEEP + "print('level', machine.outputs[16], machine.watchdog.timeout_ms)"
    assert "level 0 8000" in mpremote(bench.port, "resume", "exec", wait)
    assert [path.read_bytes() for path in sorted(bench.flash.glob("gauge-?.bin"))] != saved
    assert "level 0 8000" in mpremote(bench.port, "exec", wait)  # after a soft reset

    stopped = chargeend("monitor", "--port", bench.port, "--seconds", 0)
    assert stopped.returncode == 1 and "mpremote reset" in stopped.stderr
    mpremote(bench.port, "reset")
    wait_until(lambda: not (bench.flash / "watchdog.paused").exists())
    assert "SOC" in watch(bench.port)


def test_a_bad_config_on_the_board_is_named_and_leaves_the_repl_with_no_reset_loop(bench, deployed):
    edit_config(bench.flash / "config.json", lambda config: config.update(full_mv=42000))
    mpremote(bench.port, "reset")
    stays_up = SLEEP + "print('allow', machine.outputs[16]); exec(open('main.py').read())"
    wait_until(lambda: "REPL" in chargeend("monitor", "--port", bench.port, "--seconds", 0).stderr)
    shown = mpremote(bench.port, "resume", "exec", stays_up)
    assert "allow 0" in shown and "config.json: full_mv is 42000; expected 1800..4600" in shown


@pytest.mark.long
def test_a_users_own_driver_goes_along_and_the_watchdog_restarts_it_when_it_hangs_or_fails(bench, deployed):
    for mishap in ("self.hardware.sleep_ms(60_000)", "1 / 0"):
        use_own_driver(bench.config, measure=f"if self.running_ms > 20_000: {mishap}")
        assert "-0.123 A" in deploy(bench.config, bench.port)
        with running("monitor", "--port", bench.port) as monitor:
            read_until(monitor, "the board has restarted")


@pytest.mark.parametrize(
    ("attach", "cause", "verdict"),
    [
        ("raise FrontEndError('no chip at 0x42')", "no chip at 0x42", "is not gauging"),
        ("1 / 0", "ZeroDivisionError", "stops at once"),
    ],
)
@pytest.mark.long
def test_a_board_that_does_not_gauge_fails_the_deploy_with_its_cause(bench, deployed, attach, cause, verdict):
    use_own_driver(bench.config, attach=attach)
    done = chargeend("deploy", "--config", bench.config, "--port", bench.port)
    assert done.returncode == 1 and cause in done.stdout and verdict in done.stderr


@pytest.mark.long
def test_a_users_own_driver_is_neither_hidden_by_an_old_copy_nor_left_behind(tmp_path):
    config = write_config(tmp_path)
    use_own_driver(config)
    flash = tmp_path / "flash"
    with virtual_board(config, write_steady_log(tmp_path), flash, "--flash-kb", 868) as port:  # a Pico W's
        (flash / "my_chip.py").write_text("this would hide lib/my_chip.py")
        assert "-0.123 A" in deploy(config, port)

        config.with_name("my_chip.py").rename(config.with_name("next_chip.py"))
        edit_config(config, lambda found: found["board"]["front_end"].update(driver="next_chip.Fixed"))
        deploy(config, port)
    assert sorted(path.name for path in (flash / "lib").iterdir()) == ["chargeend", "next_chip.py"]


@pytest.mark.long
def test_mip_installs_a_firmware_that_runs(bench):
    mpremote(bench.port, "mip", "install", ROOT / "device" / "package.json")
    scripts = ROOT / "boot.py", ROOT / "main.py"
    mpremote(bench.port, "cp", *scripts, ":", "+", "cp", bench.config, ":config.json", "+", "reset")
    wait_until(
        lambda: "3.790 to 3.800 V" in chargeend("monitor", "--port", bench.port, "--seconds", 0).stdout
    )


@pytest.mark.long
def test_a_wheel_deploys_without_the_checkout(bench, tmp_path):
    pytest.importorskip("hatchling", reason="building a wheel offline needs hatchling")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True, timeout=PATIENCE_S)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    arguments = "deploy", "--config", bench.config, "--port", bench.port
    done = chargeend(*arguments, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)})
    assert "The board is gauging" in done.stdout, done.stderr
    assert json.loads((bench.flash / "config.json").read_text()) == json.loads(bench.config.read_text())
