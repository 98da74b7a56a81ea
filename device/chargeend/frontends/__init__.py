"""The measuring chips, behind one interface (`base.FrontEnd`). Only the configured driver is loaded.

    front_end = make_front_end(config, Hardware(i2c, adc, drive_pin, sleep_ms))
    front_end.start()
    front_end.poll(elapsed_ms)    # every front_end.poll_ms, and just before each read
    front_end.read(sample)        # once a period

Each of the last three may raise OSError, whose text says what to check. Call `start` again to recover.
A driver that runs on but lacks readings, as with a silent BMS, has that text in `trouble` instead.
A config names its driver in `board.front_end.driver`; the rest of that section is the driver's own.
"""

from ..schema import ConfigError, check
from ..units import const
from .base import CHARGE_FET, DISCHARGE_FET, FrontEnd, FrontEndError, Hardware
from .settings import SECTION, require

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

__all__ = (
    "CHARGE_FET",
    "DISCHARGE_FET",
    "DRIVERS",
    "FrontEnd",
    "FrontEndError",
    "Hardware",
    "check_front_end",
    "make_front_end",
)

DRIVERS = {  # module: class
    "analog": "Analog",
    "bq769x0": "BQ769x0",
    "bq769x2": "BQ769x2",
    "daly": "Daly",
    "ina219": "OneINA219",
    "ina226": "OneINA226",
    "ina228": "OneINA228",
    "jbd": "JBD",
    "jk": "JK",
}


def check_front_end(config: "dict[str, Any]", source: str = "config") -> "type[FrontEnd]":
    """The configured driver's class, once its settings have passed. Needs no hardware.

    Raises ConfigError. A user's own driver, named as `module.Class`, must be importable.
    """
    require(config, ("cells", "board"), source, "")
    require(config["board"], ("front_end",), source, "board")
    settings = config["board"]["front_end"]
    require(settings, ("driver",), source, SECTION)
    check(settings["driver"], str, source, SECTION + ".driver")
    driver = _import_driver(settings["driver"], source)
    rules = {"driver": str}
    rules.update(driver.RULES)
    check(config["cells"], driver.CELLS, source, "cells")
    check(settings, rules, source, SECTION)
    driver.cross_check(settings, config["cells"], source)
    most_mv = driver.most_pack_mv(settings)
    if most_mv and config["cells"] * config.get("full_mv", 0) > most_mv:
        from .overvoltage import refuse_pack

        refuse_pack(config, most_mv, source)
    return driver


def make_front_end(config: "dict[str, Any]", hardware: Hardware, source: str = "config") -> FrontEnd:
    """The configured driver, checked but not yet started."""
    driver = check_front_end(config, source)
    return driver(config["board"]["front_end"], config["cells"], hardware)


def _import_driver(name: str, source: str) -> "type[FrontEnd]":
    module, _, class_name = name.rpartition(".")
    if name in DRIVERS:
        module, class_name = __name__ + "." + name, DRIVERS[name]
    problem = "%s: %s.driver is %r; " % (source, SECTION, name)
    if not module or module[0] == ".":
        raise ConfigError(problem + "expected %s, or your own as module.Class" % ", ".join(sorted(DRIVERS)))
    try:
        driver = getattr(__import__(module, None, None, [class_name]), class_name, None)
    except (ImportError, SyntaxError) as error:
        raise ConfigError(problem + "%s cannot be imported: %s" % (module, error))
    if not (isinstance(driver, type) and issubclass(driver, FrontEnd)):
        raise ConfigError(problem + "%s has no subclass of FrontEnd called %r" % (module, class_name))
    return driver
