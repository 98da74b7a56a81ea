"""What a new config makes untrue in a board's saved record: reported and backed up before it is dropped."""

import json
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from chargeend import Gauge
from chargeend.board.persistence import is_of_another_pack
from chargeend.board.storage import PATHS
from chargeend_tools.bench.backup import Backup, newest_backup, notices
from chargeend_tools.errors import ToolError

SCALE_TOLERANCE = 0.01  # a smaller change is within the uncertainty of a measured capacity


def guard_record(
    contents: dict[str, bytes], config: dict[str, Any], config_path: Path, tell: Callable[[str], None]
) -> dict[str, bytes]:
    """Returns the record's files to write to the board, if it must change. `contents` are the board's files.

    The board drops most outdated things itself. It cannot tell that the current's scale has changed, since
    it no longer has the old config. The backup goes beside the new one.
    """
    backup = newest_backup(contents[name] for name in PATHS if name in contents)
    if not backup:
        return {}
    losses, ratio = notices(backup, config), _scale_ratio(contents.get("config.json", b""), config)
    cleared = _without_learning(backup, config) if abs(ratio - 1) > SCALE_TOLERANCE else None
    if cleared:
        losses.append(
            f"the current sensor's new settings multiply its readings by {ratio:.3g}. The learned capacity, "
            "resistance, OCV curve, offset and charge-end tables came from the old readings, and are dropped"
        )
    for loss in losses:
        tell(f"Warning: {loss}")
    if losses:
        copy = _keep(backup.to_bytes(), config_path)
        tell(f"A copy is in {copy}; to go back, deploy the old config and give it to `monitor --restore`")
    if not cleared:
        return {}
    tell("If you changed the sensor itself, and the old readings were right, restore that copy now")
    return dict.fromkeys(PATHS, cleared.to_bytes())


def _scale_ratio(old_config: bytes, config: dict[str, Any]) -> float:
    """New readings over old ones, for the same current. 1 where that is unknown, as with another chip."""
    try:
        old_sensor, old_scale = _sensor_and_scale(json.loads(old_config))
        sensor, scale = _sensor_and_scale(config)
        return scale / old_scale if sensor == old_sensor else 1
    except (ValueError, TypeError, KeyError, AttributeError, ZeroDivisionError):  # none, or a damaged one
        return 1


def _sensor_and_scale(config: dict[str, Any]) -> tuple[tuple[str, str | None], float]:
    """A reading is the sensor's voltage times the gain, over the shunt's resistance or the sensitivity."""
    front_end = config["board"]["front_end"]
    current = front_end.get("current", {})
    gain = current.get("gain_ppm", 1_000_000) * (-1 if current.get("invert") else 1)
    scale = gain / current.get("shunt_uohm", current.get("uv_per_a", 1))
    return (front_end["driver"], current.get("sensor")), scale


def _without_learning(backup: Backup, config: dict[str, Any]) -> Backup | None:
    """None if there is no learning to drop."""
    try:
        gauge = Gauge(config, state=backup.state)
    except ValueError:
        return None
    before = gauge.state()
    gauge.forget()
    if is_of_another_pack(gauge) or gauge.state() == before:
        return None
    prefix = backup.payload.removesuffix(backup.state)
    return backup._replace(sequence=backup.sequence + 1, payload=prefix + gauge.state())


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
