"""Sends a test, as it stands in its file, to be run by MicroPython."""

import ast
import functools
import inspect
from pathlib import Path

from harness import ROOT, needs_unix_port, run_micropython

PATHS = [str(ROOT / "host_tests"), str(ROOT / "tools")]
HEAP_KB = 1024  # in a larger one, more garbage gathers and slows every allocation


def under_micropython(test):
    """Decorates a test, below any `pytest.mark.parametrize`. Its arguments must be literals.

    With the test go the imports, constants and helpers of its module that it uses, and no others, so a
    module may also hold tests for the host. A traceback has the module's own line numbers.
    """

    @needs_unix_port
    @functools.wraps(test)
    def run(**arguments):
        source = _excerpt(Path(inspect.getfile(test)).read_text(encoding="utf-8"), test.__name__)
        start = f"import sys; sys.path += {PATHS}; "  # shares the first line, which is never a block's
        print(run_micropython(f"{start}{source}\n{test.__name__}(**{arguments!r})", heap_kb=HEAP_KB))

    return run


def _excerpt(source, test_name):
    """The module, with blank lines in place of all that the test does not need."""
    statements = ast.parse(source).body
    lines = source.splitlines()
    kept = [""] * len(lines)
    wanted, seen = {test_name}, set()
    while wanted:
        seen.add(name := wanted.pop())
        for statement in (each for each in statements if name in _names_bound(each)):
            first = statement.lineno
            if name == test_name:
                statement.decorator_list = []
            for decorator in getattr(statement, "decorator_list", ()):
                first = min(first, decorator.lineno)
            kept[first - 1 : statement.end_lineno] = lines[first - 1 : statement.end_lineno]
            wanted |= {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)} - seen
    return "\n".join(kept)


def _names_bound(statement):
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {(alias.asname or alias.name).partition(".")[0] for alias in statement.names}
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return {node.id for node in names if isinstance(node.ctx, ast.Store)}
