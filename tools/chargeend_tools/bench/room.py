"""Whether a board has the heap, the flash and the radio for a config. Asked before anything is changed."""

from collections.abc import Iterator
from math import ceil
from typing import Any

from chargeend.board.storage import PATHS as RECORDS
from chargeend_tools.bench.boards import chip_of
from chargeend_tools.bench.install import changed_files, folders_of, stale_paths
from chargeend_tools.bench.survey import Survey
from chargeend_tools.errors import ToolError

MIN_HEAP_BYTES = 120_000  # the loaded code of the smallest firmware holds more than this
PLAIN_HEAP_BYTES = 140 * 1024  # the firmware's budget with one driver
FULL_HEAP_BYTES = 180 * 1024  # and with every feature

_RECORD_BYTES = 6000  # a saved record, at most
_FOLDER_BLOCKS = 2  # littlefs keeps a folder in a pair of blocks, and adds a pair when one is half full
_ENTRY_BYTES = 32  # a file's name and tags, in its folder's blocks
_INLINE_BYTES = 128  # a file up to this size is kept there too
_RP2_INLINE_BYTES = 512  # that port has a larger cache


def check_heap(board: Survey, config: dict[str, Any]) -> Iterator[str]:
    """Warnings. Raises ToolError if the firmware could not even load."""
    has_outputs = any(config["board"].get(key) for key in ("vedirect", "bthome"))
    needed_bytes = FULL_HEAP_BYTES if has_outputs else PLAIN_HEAP_BYTES
    if board.is_frozen:
        yield "this MicroPython has chargeend frozen into it, and runs that copy, not the files from here"
    elif board.heap_bytes < needed_bytes:
        shortage = (
            f"the board has {_kb(board.heap_bytes)} of heap, and with this config the firmware needs "
            f"up to {_kb(needed_bytes)}"
        )
        ways_out = ["use a board with more RAM, such as a Pico", "freeze chargeend into its MicroPython"]
        if chip_of(board.machine) == "ESP32" and board.version < [1, 21]:
            ways_out.insert(0, "flash MicroPython 1.21 or later, which gives an ESP32 about 160 kB")
        if has_outputs and board.heap_bytes >= PLAIN_HEAP_BYTES:
            ways_out.insert(0, "take vedirect or bthome out of the config")
        if board.heap_bytes < MIN_HEAP_BYTES:
            raise ToolError(f"{shortage}. Nothing was changed. To go on, {', or '.join(ways_out)}")
        yield f"{shortage}. If it runs out of memory, {', or '.join(ways_out)}"


def check_radio(board: Survey, config: dict[str, Any]) -> Iterator[str]:
    if config["board"].get("bthome") and not board.has_bluetooth:
        yield (
            "the config asks for BTHome, but this board's MicroPython has no Bluetooth, so none is sent. "
            "Use an ESP32, or a Pico W with the Pico W build of MicroPython 1.21 or later"
        )


def check_flash(board: Survey, files: dict[str, bytes]) -> None:
    """Raises ToolError unless the files will fit, and leave room to save the state."""
    if not board.block_bytes:  # a file system that does not say
        return
    needed_blocks = blocks_needed(board, files)
    if needed_blocks > board.free_blocks:
        raise ToolError(
            f"the board's flash has {_kb(board.free_blocks * board.block_bytes)} free, and the firmware and "
            f"its saved state need {_kb(needed_blocks * board.block_bytes)}. Nothing was changed. "
            "Remove other files from the board (`mpremote ls` lists them, and `mpremote rm` removes one), "
            "or use a board with more flash"
        )


def blocks_needed(board: Survey, files: dict[str, bytes]) -> int:
    """An estimate of the free blocks that a deploy takes, and then two saves."""
    inline_bytes = _RP2_INLINE_BYTES if chip_of(board.machine).startswith("RP2") else _INLINE_BYTES

    def blocks(size: int) -> float:
        in_folder_bytes = _ENTRY_BYTES + (size if size <= inline_bytes else 0)
        own = ceil(size / board.block_bytes) if size > inline_bytes else 0
        return own + _FOLDER_BLOCKS * in_folder_bytes / (board.block_bytes / 2)

    sizes = {path: len(files[path]) for path in changed_files(board, files)}
    sizes |= dict.fromkeys(RECORDS, _RECORD_BYTES)
    freed = [board.sizes[path] for path in (*sizes, *stale_paths(board, files)) if path in board.sizes]
    new_folders = folders_of(files) - set(board.hashes) - board.root
    spare = blocks(max(sizes.values()))  # a file is written in full before its old blocks are freed
    return ceil(
        sum(map(blocks, sizes.values())) - sum(map(blocks, freed)) + _FOLDER_BLOCKS * len(new_folders) + spare
    )


def _kb(size_bytes: int) -> str:
    return f"{size_bytes / 1000:.0f} kB"
