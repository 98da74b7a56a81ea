"""A flash of limited size, on a folder of the host."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = 4096
_INLINE_BYTES = 512  # on a Pico, littlefs keeps a smaller file in its folder's blocks
_FOLDER_BLOCKS = 2
_IS_FOLDER = 0x4000
_ENOSPC = 28
_LONGEST_NAME = 255


class LimitedFlash:
    """A file system that counts blocks as littlefs does. Once none is free, no file opens for writing."""

    def __init__(self, folder: "Any", size_bytes: int) -> None:
        """`folder` is a `vfs.VfsPosix`."""
        self._folder = folder
        self._blocks = size_bytes // _BLOCK_BYTES

    def statvfs(self, path: str) -> "tuple[int, ...]":
        free = self._free_blocks()
        return _BLOCK_BYTES, _BLOCK_BYTES, self._blocks, free, free, 0, 0, 0, 0, _LONGEST_NAME

    def open(self, path: str, mode: str) -> "Any":
        if "r" not in mode and not self._free_blocks():
            raise OSError(_ENOSPC)
        return self._folder.open(path, mode)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._folder, name)

    def _free_blocks(self) -> int:
        return max(self._blocks - self._used_blocks("/"), 0)

    def _used_blocks(self, path: str) -> int:
        status = self._folder.stat(path)
        if status[0] & _IS_FOLDER:
            names = [entry[0] for entry in self._folder.ilistdir(path)]
            return _FOLDER_BLOCKS + sum(self._used_blocks(path.rstrip("/") + "/" + name) for name in names)
        return 0 if status[6] <= _INLINE_BYTES else int(-(-status[6] // _BLOCK_BYTES))
