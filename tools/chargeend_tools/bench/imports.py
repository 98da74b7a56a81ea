"""Which of the device's modules import which, read from their import statements."""

import ast
from collections.abc import Collection, Iterable, Iterator
from importlib.util import resolve_name
from pathlib import Path

from chargeend_tools.interpreter import PACKAGE_DIR


def loadable_sources(roots: Iterable[str], without: Collection[str] = ()) -> list[Path]:
    """The files that importing the modules `roots` may come to load, in a rare branch too.

    Imports of the modules in `without` are not followed.
    """
    found: dict[str, Path] = {}
    waiting = list(roots)
    while waiting:
        module = waiting.pop()
        if module not in found and module not in without and (source := source_of(module)):
            found[module] = source
            waiting += [module.rpartition(".")[0], *imports_in(source)]
    return sorted(found.values())


def source_of(module: str) -> Path | None:
    """None for a module that is not the device package's."""
    top, *parts = module.split(".")
    place = PACKAGE_DIR.joinpath(*parts)
    if top != PACKAGE_DIR.name or not module.islower():  # where case is ignored, Gauge would find gauge.py
        return None
    return next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)


def module_of(source: Path) -> str:
    return ".".join(source.relative_to(PACKAGE_DIR.parent).with_suffix("").parts).removesuffix(".__init__")


def imports_in(source: Path, with_types: bool = False) -> set[str]:
    """The device's modules that one of its files imports; `with_types`, under TYPE_CHECKING too."""
    package = ".".join(source.parent.relative_to(PACKAGE_DIR.parent).parts)
    return set(filter(source_of, _imports(ast.parse(source.read_bytes()), package, with_types)))


def _imports(node: ast.AST, package: str, with_types: bool) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        for alias in node.names:
            submodule = f"{module}.{alias.name}"
            yield submodule if source_of(submodule) else module
    children: Iterable[ast.AST] = ast.iter_child_nodes(node)
    if not with_types and isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
        children = node.orelse
    for child in children:
        yield from _imports(child, package, with_types)
