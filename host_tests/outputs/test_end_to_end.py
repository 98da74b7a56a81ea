"""The real firmware on the virtual board, read as a user's other devices would read it."""

import json
import re
from itertools import pairwise
from string import Template

import pytest
import serial

from board.support import (
    assert_replays_exactly,
    edit_config,
    preinstall,
    read_rows,
    running,
    virtual_board,
    watch,
    write_config,
    write_steady_log,
)
from chargeend_tools.mqtt.broker import CA_FILE, PASSWORD
from harness import ROOT, chargeend, needs_unix_port
from outputs import broker
from outputs.broker import needs_broker, wait_until
from outputs.reader import ANSWER, blocks

pytestmark = needs_unix_port
PACK_V = 4 * 3.795  # the steady log's cells lie between 3.79 and 3.80 V


def service_arguments(**environment):
    unit = (ROOT / "docs" / "chargeend.service").read_text()
    command = re.search(r"^ExecStart=\S+/chargeend (.*)", unit, re.MULTILINE)[1]
    return [Template(word).substitute(environment) for word in command.split()]


@pytest.mark.long
def test_the_second_port_speaks_vedirect_and_the_history_outlasts_forget(tmp_path):
    config, flash = write_config(tmp_path, "--vedirect"), tmp_path / "flash"
    preinstall(config, flash)
    log = write_steady_log(tmp_path, current_a=-2.0)
    with running("board", "--config", config, "--trace", log, "--flash", flash, "--speed", 10) as board:
        port, second = board.stdout.readline().strip(), board.stdout.readline().strip()
        with serial.Serial(second.removeprefix("VE.Direct: "), 19200, timeout=0) as line:
            heard = bytearray()

            def listen_for(condition):
                return wait_until(condition, lambda: heard.extend(line.read(4096)))

            def latest(label):
                whole = heard[max(heard.find(b"\r\nPID"), 0) :]
                return [int(block[label]) for block in blocks(whole) if label in block][-1:]

            listen_for(lambda: latest("H6") and latest("H6")[0] <= -10 and latest("TTG") != [-1])
            assert latest("V") + latest("I") == pytest.approx([PACK_V * 1000, -2000], rel=0.005)
            (soc,), (minutes,) = latest("SOC"), latest("TTG")
            assert minutes == pytest.approx(soc / 1000 * 5 / 2 * 60, rel=0.25)

            line.write(b":154\n:70A010043\n")
            listen_for(lambda: len(ANSWER.findall(heard)) == 2)
            pong, serial_number = ANSWER.findall(heard)
            assert pong == b":51944F3\n"
            assert re.fullmatch(rb"CE[0-9A-F]{8,16}", bytes.fromhex(serial_number[8:-3].decode()))

            (drawn_mah,) = latest("H6")
            watch(port, "--forget")
            line.reset_input_buffer()
            heard.clear()
            assert listen_for(lambda: latest("H6"))[0] <= drawn_mah


@needs_broker
@pytest.mark.long
def test_the_service_publishes_and_records_through_resets_and_a_lost_broker(tmp_path, mosquitto, monkeypatch):
    monkeypatch.setenv(PASSWORD, broker.PASSWORD)
    monkeypatch.setenv(CA_FILE, str(mosquitto.certificate))
    config, flash, record = write_config(tmp_path), tmp_path / "flash", tmp_path / "record.csv"
    edit_config(config, lambda config: config["board"].update(save_step_pct=20))  # so resets lose energy
    preinstall(config, flash)
    resets = [word for second in range(40, 2000, 40) for word in ("--reset-at", second)]
    listener = mosquitto.listen()
    with (
        virtual_board(config, write_steady_log(tmp_path, current_a=-2.0), flash, *resets, speed=10) as port,
        running(*service_arguments(PORT=port, MQTT_URL=mosquitto.tls_url), "--record", record) as monitor,
    ):

        def boards_counter_fell_and_rose():
            counts = [energy["out_uwh"][1] for energy in listener.json("energy")]
            return re.search("-.*[+]", "".join("+" if b > a else "-" for a, b in pairwise(counts)))

        wait_until(boards_counter_fell_and_rose)
        states = [state for state in listener.json("state") if state["power"] is not None]
        energies = [state["energy_out"] for state in states if state["energy_out"] is not None]
        assert energies == sorted(energies) and energies[-1] > 0
        assert states[-1]["power"] == pytest.approx(-2 * PACK_V, rel=0.01)
        assert set(listener.json("config")[0]["components"]) == set(states[-1])

        mosquitto.stop()
        rows = len(read_rows(record))
        wait_until(lambda: len(read_rows(record)) > rows + 5)
        mosquitto.start()
        listener = mosquitto.listen()
        wait_until(lambda: listener.heard("config") and listener.heard("status")[-1:] == ["online"])
        assert listener.json("energy")[-1]["out_uwh"][0] / 1e6 >= energies[-1] - 0.001

        monitor.kill()
        printed = "".join(monitor.communicate())
        wait_until(lambda: listener.heard("status")[-1] == "offline")
    assert "has gone" in printed and "s3cret" not in printed + record.read_text()
    assert {state["soc"] for state in states} & {float(row["soc_pct"]) for row in read_rows(record)}
    assert_replays_exactly(record, config)


def test_a_bad_url_is_refused_before_a_recording_is_begun(tmp_path):
    record, url = tmp_path / "record.csv", "mqtt://me:hunter2@broker.test"
    done = chargeend("monitor", "--port", tmp_path / "absent", "--record", record, "--mqtt", url)
    assert done.returncode == 2 and PASSWORD in done.stderr and not record.exists()
    assert "hunter2" not in done.stdout + done.stderr


def test_the_manuals_wiring_is_what_init_writes(tmp_path):
    example = re.search(r"```json\n(.*?)```", (ROOT / "docs" / "outputs.md").read_text("utf-8"), re.DOTALL)[1]
    board = json.loads(write_config(tmp_path, "--vedirect").read_text())["board"]
    assert json.loads("{" + example + "}") == {"vedirect": board["vedirect"]}
