"""A plot as a file: saving it with the name of the command that drew it, and knowing it again."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chargeend_tools.output import Output, check_plot_name, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BYTES = 50_000_000  # no plot of ours is larger
POINTS_PER_INCH = 72

# Version 0.1 put no name in its plots. They are known by their dots per inch, and their size in inches.
_UNNAMED: dict[str, tuple[int, list[tuple[float, float]]]] = {
    "replay": (120, [(10, 8)]),
    "calibrate": (100, [(11, 4.2), (11, 8.4)]),
    "evaluate": (90, [(11, 7.5)]),
    "demo": (110, [(11, 3.6)]),
}
_PAGE_POINTS = re.compile(rb'(?:/MediaBox \[ 0 0|viewBox="0 0) (\d+\.?\d*) (\d+\.?\d*)')


def plot_output(path: Path | None, command: str) -> Output:
    """For `save_plot`: its own is a plot that the same command drew. Refuses a name that is no plot's."""
    check_plot_name(path)

    def objection(path: Path) -> str | None:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES)
        if _signature(command).encode() in content or _is_unnamed_plot(path, content, command):
            return None
        return f"is not a plot that {command} drew"

    return Output(path, objection)


def save_plot(figure: "Figure", path: Path, command: str, dpi: int) -> None:
    signature = _signature(command)
    signed: dict[str, Any] = {"metadata": {"Creator": signature}}
    if path.suffix.lower() in (".jpg", ".jpeg"):
        signed = {"pil_kwargs": {"comment": signature}}
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name may be in any script
        figure.savefig(scratch, dpi=dpi, **signed)


def _signature(command: str) -> str:
    return f"Drawn by chargeend {command}."


def _is_unnamed_plot(path: Path, content: bytes, command: str) -> bool:
    if command not in _UNNAMED or b"Drawn by chargeend" in content:
        return False
    dpi, sizes = _UNNAMED[command]
    if not content.startswith(b"\xff\xd8") and b"Matplotlib" not in content:  # it does not sign a JPEG
        return False
    if path.suffix.lower() in (".svg", ".pdf"):
        page = _PAGE_POINTS.search(content)
        inches = [float(points) / POINTS_PER_INCH for points in page.groups()] if page else [0, 0]
    else:
        inches = _picture_inches(path, dpi)
    return any(abs(inches[0] - width) + abs(inches[1] - height) < 0.02 for width, height in sizes)


def _picture_inches(path: Path, dpi: int) -> list[float]:
    """Zeros, unless it is a picture with that many dots per inch."""
    from PIL import Image

    try:
        with Image.open(path) as picture:
            if round(picture.info.get("dpi", [0])[0]) == dpi:
                return [dots / dpi for dots in picture.size]
    except (OSError, ValueError, Image.DecompressionBombError):
        pass
    return [0, 0]
