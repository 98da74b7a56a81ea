"""What a new config would drop of a board's saved record: said, and copied, before the board is changed."""

import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from chargeend.board.storage import PATHS
from chargeend_tools.bench.backup import newest_backup, notices
from chargeend_tools.errors import ToolError


def guard_record(
    contents: dict[str, bytes], config: dict[str, Any], config_path: Path, tell: Callable[[str], None]
) -> None:
    """`contents` are the board's files. The copy goes beside the config."""
    backup = newest_backup(contents[name] for name in PATHS if name in contents)
    if backup and (losses := notices(backup, config)):
        for loss in losses:
            tell(f"Warning: {loss}")
        copy = _keep(backup.to_bytes(), config_path)
        tell(f"A copy is in {copy}; to go back, deploy the old config and give it to `monitor --restore`")


def _keep(record: bytes, config_path: Path) -> Path:
    stem = f"{config_path.stem}-backup-{time.strftime('%Y-%m-%d')}"
    names = (config_path.with_name(f"{stem}-{number}.bin") for number in count(1))
    path = next(path for path in names if not path.exists())
    try:
        with path.open("xb") as file:
            file.write(record)
    except OSError as error:
        raise ToolError(
            f"{path}: cannot keep a copy of the board's record ({error.strerror}), so the board is left as "
            "it was; put the config in a folder that can be written"
        ) from None
    return path
