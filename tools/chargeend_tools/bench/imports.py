"""Which of the device's modules a config can ever load, read from their import statements.

Every import is followed, those in a rare branch too: an error's wording, or an old format's reader. The
exceptions are the imports in `CHOICES`. So a module that is new or has moved is copied, never missed.
"""

import ast
from collections.abc import Callable, Iterable, Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from chargeend.presets import CHEMISTRIES
from chargeend_tools.interpreter import PACKAGE_DIR

Config = dict[str, Any]


def _sets_limits(config: Config) -> bool:
    return "protection" in config["board"]["front_end"]


def _has_channel_with(key: str) -> Callable[[Config], bool]:
    def has_channel(config: Config) -> bool:
        front_end = config["board"]["front_end"]
        return any(key in channel for channel in (*front_end["taps"], *front_end.get("thermistors", ())))

    return has_channel


def _reads_current_by_adc(config: Config) -> bool:
    return bool(config["board"]["front_end"]["current"]["sensor"] == "adc")


def _is_of(chemistry: str) -> Callable[[Config], bool]:
    return lambda config: config["chemistry"] == chemistry


def _learns(config: Config) -> bool:
    return bool(config["learning"])


CHOICES: dict[tuple[str, str], Callable[[Config], bool]] = {
    **{("config.presets", f"config.presets.{name}"): _is_of(name) for name in CHEMISTRIES},
    **{("learning", f"learning.{name}"): _learns for name in ("capacity", "corridor", "curve", "offset")},
    ("corrector", "corridor.method"): lambda config: config["method"] == "corridor",
    ("corrector", "paper"): lambda config: config["method"] != "corridor",
    ("gauge", "tracking"): lambda config: config["method"] == "corridor",
    ("gauge", "paper.baseline"): lambda config: config["method"] != "corridor",
    ("tracking.witnesses", "tracking.plateau"): _is_of("lfp"),
    ("tracking.witnesses", "tracking.curve"): _learns,
    ("board.firmware", "board.charge_allow"): lambda config: "charge_allow" in config["board"],
    ("board.firmware", "board.vedirect"): lambda config: "vedirect" in config["board"],
    ("board.keeper", "board.history"): lambda config: config["board"].get("history", True),
    ("frontends.bq769x0", "frontends.bq769x0_limits"): _sets_limits,
    ("frontends.bq769x2", "frontends.bq769x2_limits"): _sets_limits,
    ("frontends.analog", "frontends.adc_pin"): lambda config: (
        _has_channel_with("pin")(config) or _reads_current_by_adc(config)
    ),
    ("frontends.analog", "frontends.ads1115"): _has_channel_with("address"),
    ("frontends.analog_settings", "frontends.ads1115"): _has_channel_with("address"),
    ("frontends.analog", "frontends.ina2xx"): lambda config: not _reads_current_by_adc(config),
}
"""By importer and imported: the configs under which an import inside a function is ever run."""


def needed_sources(roots: Iterable[str], config: Config) -> list[Path]:
    """The files that importing the modules `roots` may come to load. Others' modules are ignored."""
    found: dict[str, Path] = {}
    waiting = list(roots)
    while waiting:
        module = waiting.pop()
        if module in found or not (source := source_of(module)):
            continue
        found[module] = source
        waiting.append(module.rpartition(".")[0])
        for imported, is_lazy in imports_in(source):
            choice = CHOICES.get((module.partition(".")[2], imported.partition(".")[2]))
            if not (is_lazy and choice) or choice(config):
                waiting.append(imported)
    return sorted(found.values())


def source_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    place = PACKAGE_DIR.joinpath(*parts)
    if top != PACKAGE_DIR.name or not module.islower():  # where case is ignored, Gauge would find gauge.py
        return None
    return next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)


def imports_in(source: Path) -> Iterator[tuple[str, bool]]:
    """Each module that a file may import, and whether it does so inside a function."""
    is_inside = source.is_relative_to(PACKAGE_DIR)
    package = ".".join(source.parent.relative_to(PACKAGE_DIR.parent).parts) if is_inside else ""
    return _imports(ast.parse(source.read_bytes()), package, is_lazy=False)


def _imports(node: ast.AST, package: str, is_lazy: bool) -> Iterator[tuple[str, bool]]:
    if isinstance(node, ast.Import):
        yield from ((alias.name, is_lazy) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield module, is_lazy
        yield from ((f"{module}.{alias.name}", is_lazy) for alias in node.names)  # which may be modules
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if isinstance(node, ast.If) and is_for_types else ast.iter_child_nodes(node):
        yield from _imports(child, package, is_lazy or isinstance(node, ast.FunctionDef))
