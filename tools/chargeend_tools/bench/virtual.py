"""The host's half of the virtual board: a pty, with the unix port behind it."""

import fcntl
import json
import os
import select
import signal
import struct
import subprocess
import tempfile
import termios
import time
import tty
from collections.abc import Callable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import chargeend_tools
from chargeend.board.settings import board_settings
from chargeend_tools.bench.boards import BOARDS
from chargeend_tools.errors import InputError, ToolError
from chargeend_tools.interpreter import HOW_TO_GET_ONE, fetch_interpreter
from chargeend_tools.logs.log import Log

SCRIPT = Path(chargeend_tools.__file__).parent / "on_micropython" / "run_virtual_board.py"
CTRL_C = b"\x03"
HEAP_KB = 640  # of the host's interpreter: the simulators and the board's share
BOARD_HEAP_KB = 226  # about a Pico's
DEAF_S = 2.0  # a program that leaves Ctrl-C unread for this long is interrupted by a signal
UNHEARD_S = 5.0  # what nobody has read from the VE.Direct port for this long is dropped


def playback_rows(log: Log) -> bytes:
    """The log as `Playback` reads it. A pack always has a voltage, so a missing reading holds the last."""
    if np.isnan(log.v_max_mv).all():
        raise InputError(f"{log.name} has no voltages, so there is no pack to simulate")

    def held(values: Any, fallback: Any, low: int, high: int) -> Any:
        return pd.Series(values).ffill().bfill().fillna(fallback).clip(low, high)

    v_max, t_min = held(log.v_max_mv, 0, 0, 6000), held(log.t_min_dc, 250, -500, 1500)
    columns: list[Any] = [
        log.dt_ms,
        log.mode,
        held(log.current_ma, 0, -2_000_000, 2_000_000),
        v_max,
        held(log.v_min_mv, v_max, 0, 6000),
        t_min,
        held(log.t_max_dc, t_min, -500, 1500),
    ]
    return np.column_stack(columns).astype(np.int32).tobytes()


def serve(
    config: dict[str, Any],
    rows: bytes,
    speed: float,
    flash_dir: Path | None,
    resets_at_s: Sequence[float],
    on_ready: Callable[[str], None],
    on_vedirect: Callable[[str], None] = lambda port: None,
    heap_kb: int = BOARD_HEAP_KB,
    flash_kb: int | None = None,
    on_advertisement: Callable[[str], None] = lambda packet: None,
) -> None:
    """Run the board until this process is interrupted. The callbacks get its ports and its packets."""
    interpreter = fetch_interpreter()
    if not interpreter.is_recent:
        raise ToolError(f"the virtual board needs the MicroPython unix port, 1.25 or later. {HOW_TO_GET_ONE}")
    settings = board_settings(config, "config")
    environment = interpreter.environment()
    environment["MICROPYPATH"] += f":{SCRIPT.parents[2]}"
    with tempfile.TemporaryDirectory(prefix="chargeend-board-") as scratch:
        flash_dir = (flash_dir or Path(scratch, "flash")).absolute()
        flash_dir.mkdir(parents=True, exist_ok=True)
        usb, vedirect, air, keys = Pty(), Pty(), Air(on_advertisement), os.pipe()
        os.set_blocking(vedirect.board_end, False)
        rows_path, orders_path = Path(scratch, "rows"), Path(scratch, "orders.json")
        rows_path.write_bytes(rows)
        orders = {
            "config": {**config, "board": settings},
            "identity": _identity(settings["model"], flash_dir),
            "rows": str(rows_path),
            "flash": str(flash_dir),
            "heap_bytes": heap_kb * 1000,
            "flash_bytes": flash_kb and flash_kb * 1000,
            "speed": speed,
            "resets_at_s": list(resets_at_s),
            "vedirect_descriptor": vedirect.board_end,
            "air_descriptor": air.board_end,
            "has_radio": settings["model"] != "pico",  # a pico2 may be a Pico 2 W
        }
        orders_path.write_text(json.dumps(orders, ensure_ascii=False), encoding="utf-8")

        with subprocess.Popen(
            interpreter.script_command(SCRIPT, str(orders_path), heap_kb=HEAP_KB),
            env=environment,
            stdin=keys[0],
            stdout=usb.board_end,
            pass_fds=[vedirect.board_end, air.board_end],
            start_new_session=True,  # Ctrl-C in this terminal is a power cut, not a key
        ) as process:
            try:
                on_ready(usb.name)
                if "vedirect" in settings:
                    on_vedirect(vedirect.name)
                _relay_keys(usb.board_end, keys, process, [vedirect.drop_unheard, air.receive])
            finally:
                process.kill()
    raise ToolError(f"the virtual board's MicroPython ended, with status {process.returncode}")


class Pty:
    """A serial port. Its host's end stays open here, so that it outlives each program that opens it."""

    def __init__(self) -> None:
        self.board_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        self.name = os.ttyname(self._host_end)
        self._heard_at_s, self._waiting_bytes = time.monotonic(), 0

    def drop_unheard(self) -> None:
        """A wire keeps nothing for a reader who comes late."""
        waiting_bytes, now_s = _unread_bytes(self._host_end), time.monotonic()
        if not waiting_bytes or waiting_bytes < self._waiting_bytes:
            self._heard_at_s = now_s
        elif now_s > self._heard_at_s + UNHEARD_S:
            termios.tcflush(self._host_end, termios.TCIFLUSH)
        self._waiting_bytes = waiting_bytes


class Air:
    """Carries the radio's advertisements from the board, a line of hex for each."""

    def __init__(self, on_advertisement: Callable[[str], None]) -> None:
        self._on_advertisement = on_advertisement
        self._host_end, self.board_end = os.pipe()
        os.set_blocking(self.board_end, False)

    def receive(self) -> None:
        """A pipe takes a short write whole, so no line is split."""
        if waiting_bytes := _unread_bytes(self._host_end):
            for packet in os.read(self._host_end, waiting_bytes).decode().split():
                self._on_advertisement(packet.upper())


def _identity(model: str, flash_dir: Path) -> dict[str, str]:
    """What the board says of itself. With the same flash folder it is the same board."""
    board = BOARDS.get(model)
    return {
        "platform": board.platform if board else "other",
        "machine": board.machine if board else "A virtual board",
        "unique_id": sha256(os.fsencode(flash_dir.resolve())).hexdigest()[:16],
    }


def _relay_keys(
    board_end: int,
    keys: tuple[int, int],
    process: "subprocess.Popen[bytes]",
    tasks: list[Callable[[], None]],
) -> None:
    """Pass on what the host types, and interrupt a program that is not reading it."""
    interrupt_at_s, bytes_behind = None, 0
    while process.poll() is None:
        for task in tasks:
            task()
        if select.select([board_end], [], [], 0.2)[0]:
            data = os.read(board_end, 4096)
            os.write(keys[1], data)
            bytes_behind += len(data)
            if CTRL_C in data and not interrupt_at_s:
                interrupt_at_s, bytes_behind = time.monotonic() + DEAF_S, len(data.partition(CTRL_C)[2])
        if interrupt_at_s and _unread_bytes(keys[0]) <= bytes_behind:
            interrupt_at_s = None
        elif interrupt_at_s and time.monotonic() > interrupt_at_s:
            process.send_signal(signal.SIGINT)
            interrupt_at_s = None


def _unread_bytes(pipe: int) -> int:
    count: int = struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))[0]
    return count
