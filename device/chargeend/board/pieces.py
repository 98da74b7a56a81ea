"""A record on its way to or from the host, held in small pieces so that it needs no large free block."""

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

PIECE_BYTES = const(192)  # in base64, that fits an answer


class Pieces:
    """A file that is written once and read once. What has been read is freed."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self.offset = 0  # of the next piece to or from the host

    def write(self, data: bytes) -> None:
        for start in range(0, len(data), PIECE_BYTES):
            self._pieces.append(data[start : start + PIECE_BYTES])

    def read(self, size: int) -> "Any":
        """A bytearray, which serves as bytes: turning it into those would take a second large block."""
        pieces = self._pieces
        data, filled = bytearray(min(size, sum(map(len, pieces)))), 0
        while filled < len(data):
            piece, count = pieces[0], min(len(pieces[0]), len(data) - filled)
            data[filled : filled + count], pieces[0] = piece[:count], piece[count:]
            filled += count
            if not pieces[0]:
                del pieces[0]
        return data
