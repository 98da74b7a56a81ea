"""A fixed buffer that text and numbers are appended to. Unlike `%` and `str`, it allocates nothing."""


class TextBuffer:
    """The first `size` bytes of `data` are in use. The caller sees to it that there is room."""

    def __init__(self, capacity_bytes: int) -> None:
        self.data = bytearray(capacity_bytes)
        self.size = 0

    def put(self, byte: int) -> None:
        self.data[self.size] = byte
        self.size += 1

    def text(self, text: bytes) -> None:
        for byte in text:
            self.put(byte)

    def number(self, value: int, place: int = 1) -> None:
        """In decimal. Zeros lead up to `place`, a power of ten."""
        if value < 0:
            self.put(ord("-"))
            value = -value
        while place <= value // 10:
            place *= 10
        while place:
            self.put(ord("0") + value // place % 10)
            place //= 10

    def hex_digit(self, value: int) -> None:
        """Of the low four bits."""
        self.put(b"0123456789ABCDEF"[value & 15])
