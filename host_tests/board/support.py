"""What the board's tests share on the host."""

import csv
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from chargeend_tools.bench.board_config import read_board_config
from chargeend_tools.bench.bundle import make_bundle, write_files
from harness import chargeend

PATIENCE_S = 180  # only ever waited out by a test that is failing


def write_config(folder, *flags, front_end="bq769x2"):
    """By `chargeend init`, for four of the cells in the NMC traces."""
    path = folder / "pack.json"
    pack = ["--chemistry", "nmc", "--cells", 4, "--capacity-mah", 5000]
    done = chargeend("init", *pack, "--front-end", front_end, "-o", path, "--force", *flags)
    assert done.returncode == 0, done.stderr
    return path


def edit_config(path, change):
    config = json.loads(path.read_text())
    change(config)
    path.write_text(json.dumps(config))


def write_steady_log(folder, current_a=0.0, mode="idle"):
    """A day at 3.8 V."""
    path = folder / "steady.csv"
    rows = [f"{minute * 60},{current_a},3.800,3.790,24.0,25.0,{mode}" for minute in range(1440)]
    path.write_text("\n".join(["time_s,current_a,v_max,v_min,t_min,t_max,mode", *rows]) + "\n")
    return path


@contextmanager
def running(*arguments):
    """A chargeend command in the background. It is ended in time, so that no read of its output hangs."""
    command = [sys.executable, "-m", "chargeend_tools", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        alarm = threading.Timer(PATIENCE_S, process.terminate)
        alarm.start()
        try:
            yield process
        finally:
            alarm.cancel()
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            finally:
                process.kill()


def read_until(process, words):
    """What a background command prints, up to the line with these words."""
    shown = ""
    while words not in shown:
        line = process.stdout.readline()
        assert line, shown + process.stderr.read()
        shown += line
    return shown


def press(port, keys):
    """Type at a board, whoever else has its port open."""
    descriptor = os.open(port, os.O_WRONLY | os.O_NOCTTY)
    os.write(descriptor, keys)
    os.close(descriptor)


@contextmanager
def virtual_board(config, trace, flash, *flags, speed=20):
    """Yields its port."""
    with running(
        "board", "--config", config, "--trace", trace, "--flash", flash, "--speed", speed, *flags
    ) as board:
        port = board.stdout.readline().strip()
        assert port, board.stderr.read()
        yield port


def preinstall(config, flash):
    """Leave the flash as a deploy would, in less time."""
    write_files(make_bundle(read_board_config(config)), flash)


def deploy(config, port):
    done = chargeend("deploy", "--config", config, "--port", port)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def watch(port, *flags):
    """What a short `monitor` prints."""
    done = chargeend("monitor", "--port", port, "--seconds", 0, *flags)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def mpremote(port, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", port, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wait_until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.2)


def read_rows(path):
    """The whole rows of a CSV that may still be growing."""
    text = path.read_text() if path.exists() else ""
    return list(csv.DictReader(text.split("\n")[:-1]))


def assert_replays_exactly(record, config):
    replayed = record.with_name("replayed.csv")
    done = chargeend("replay", record, "--config", config, "--csv", replayed)
    assert done.returncode == 0 and "board state" not in done.stderr, done.stderr

    def shown(path):
        return [(float(row["baseline_pct"]), float(row["soc_pct"])) for row in read_rows(path)]

    assert shown(replayed) == shown(record)
