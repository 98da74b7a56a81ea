"""Runs under MicroPython: a flash chip whose power can be cut after any number of bytes."""

SECTORS, SECTOR_SIZE, ERASE = 4, 5, 6


class Flash:
    def __init__(self, file_system):
        import vfs

        self._kind = vfs.VfsFat if file_system == "fat" else vfs.VfsLfs2
        self._block_bytes = 512 if file_system == "fat" else 4096
        self.data = bytearray(b"\xff" * 65536)
        self.bytes_left = 10**9
        self._kind.mkfs(self)
        self._is_mounted = False

    def power_up(self):
        """Mount it afresh as the working folder, so that nothing cached survives."""
        import os

        import vfs

        self.bytes_left = 10**9
        if self._is_mounted:
            vfs.umount("/flash")
        vfs.mount(self._kind(self), "/flash")
        os.chdir("/flash")
        self._is_mounted = True

    def readblocks(self, block, buffer, offset=0):
        start = block * self._block_bytes + offset
        buffer[:] = memoryview(self.data)[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        start, size = block * self._block_bytes + offset, min(len(buffer), max(self.bytes_left, 0))
        self.data[start : start + size] = memoryview(buffer)[:size]
        self.bytes_left -= len(buffer)
        return -5 if self.bytes_left < 0 else 0

    def ioctl(self, request, block):
        if request == ERASE:
            return self.writeblocks(block, b"\xff" * self._block_bytes)
        return {SECTORS: len(self.data) // self._block_bytes, SECTOR_SIZE: self._block_bytes}.get(request, 0)
