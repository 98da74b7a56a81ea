"""`chargeend deploy`"""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.errors import ToolError
from chargeend_tools.terminal import printable


def deploy(
    config: Annotated[
        Path, typer.Option(help="The config file, as written by `chargeend init`.", metavar="FILE")
    ],
    port: Annotated[
        str | None, typer.Option(help="The board's serial port. Default: the only USB one.", metavar="P")
    ] = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Copy every driver, not only the configured one.")
    ] = False,
) -> None:
    """Copy the firmware and a config to a board, and start it.

    It first checks the board's MicroPython, pins, heap and flash. The saved SOC and learning are kept.
    """
    from chargeend_tools.bench import wording
    from chargeend_tools.bench.board_config import check_against_board, read_board_config
    from chargeend_tools.bench.bundle import make_bundle
    from chargeend_tools.bench.confirm import confirm_gauging
    from chargeend_tools.bench.install import RESTART, check_version, install, own_main
    from chargeend_tools.bench.link import Link
    from chargeend_tools.bench.losses import guard_record
    from chargeend_tools.bench.mpremote import run_mpremote
    from chargeend_tools.bench.ports import find_port
    from chargeend_tools.bench.room import check_flash, check_heap, check_radio
    from chargeend_tools.bench.survey import survey
    from chargeend_tools.capacity import capacity_mismatches

    def tell(news: str) -> None:
        print(printable(news), flush=True)

    config_file = read_board_config(config)
    link = Link(port or find_port())
    link.open()  # a port that is missing or busy gets a plainer message here than from mpremote
    link.close()
    tell(f"Compiling the firmware for the board on {link.port}")
    files = make_bundle(config_file, whole)
    board = survey(link.port, files)
    tell(f"The board is: {board.machine}, on MicroPython {'.'.join(map(str, board.version))}")
    if own_main(board, files):  # which may import any module
        files = make_bundle(config_file, whole=True)
    try:
        check_version(link.port, board, files)
        for warning in chain(
            check_against_board(config_file.config, str(config), board.machine),
            capacity_mismatches(config_file.config),
            check_heap(board, config_file.config),
            check_radio(board, config_file.config),
        ):
            tell(f"Warning: {warning}")
        check_flash(board, files)
        record = guard_record(board.contents, config_file.config, config, tell)
    except ToolError:
        run_mpremote(link.port, RESTART)  # nothing was changed, so let it go on as before
        raise
    install(link.port, board, record | files, tell)
    tell("Restarting the board")
    reading = confirm_gauging(link, tell)
    tell(f"The board is gauging: {wording.one_line(reading, None)}")
