"""`chargeend deploy`"""

from pathlib import Path
from typing import Annotated

import typer


def deploy(
    config: Annotated[Path, typer.Option(help="The config, as from `chargeend init`.", metavar="FILE")],
    port: Annotated[
        str | None, typer.Option(help="The board's serial port; else the only USB one.", metavar="P")
    ] = None,
) -> None:
    """Compile the firmware, copy it and the config to a board with mpremote, and start it."""
    from chargeend_tools.bench import wording
    from chargeend_tools.bench.board_config import read_board_config
    from chargeend_tools.bench.bundle import make_bundle
    from chargeend_tools.bench.confirm import confirm_gauging
    from chargeend_tools.bench.install import install
    from chargeend_tools.bench.link import Link
    from chargeend_tools.bench.ports import find_port

    def tell(news: str) -> None:
        print(news, flush=True)

    config_file = read_board_config(config)
    link = Link(port or find_port())
    link.open()  # a port that is missing or busy gets a plainer message here than from mpremote
    link.close()
    tell(f"Compiling for {link.port}")
    install(link.port, make_bundle(config_file), tell)
    tell("Restarting the board")
    reading = confirm_gauging(link, tell)
    tell(f"The board is gauging: {wording.one_line(reading, None)}")
