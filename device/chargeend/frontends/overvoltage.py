"""The refusal of a pack that would destroy the chip. Only such a config loads its wording."""

from ..schema import ConfigError
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any, NoReturn


def refuse_pack(config: "dict[str, Any]", most_mv: int, source: str) -> "NoReturn":
    settings = config["board"]["front_end"]
    chip = settings.get("current", {}).get("sensor", settings["driver"])
    if settings["driver"] == "analog":
        remedy = 'move the shunt to the pack\'s negative lead, and set board.front_end.current.side to "low"'
    else:
        remedy = (
            "choose a front end that takes more: an ina226 takes 36 V, an ina228 85 V, a BMS its own pack"
        )
    raise ConfigError(
        "%s: %d cells reach %d mV when full, and an %s is rated for %d mV; %s"
        % (source, config["cells"], config["cells"] * config["full_mv"], chip, most_mv, remedy)
    )
