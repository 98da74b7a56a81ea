"""`#backup` and `#restore`: the record goes to the host or comes back, in pieces between two passes."""

from binascii import a2b_base64, b2a_base64
from io import BytesIO

from ..gauge import Gauge
from ..units import const
from .keeper import split_payload
from .storage import read_record, write_record

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .history import History
    from .keeper import Keeper

_PIECE_BYTES = const(192)  # in base64, that fits an answer
_MOST_BYTES = const(4096)  # several times any record, so that a host cannot fill the heap


class Transfer:
    """Each method raises ValueError with the reason, and has then changed nothing of the gauge."""

    def __init__(self, keeper: "Keeper") -> None:
        self._keeper = keeper
        self._file = BytesIO()

    def send(self, offset: int) -> str:
        """A piece of the record as it was when offset 0 was asked for. An empty one is the end."""
        keeper = self._keeper
        if not offset:
            self._file = BytesIO()
            write_record(
                self._file, 0, keeper.payload(), keeper.history.to_bytes() if keeper.history else b""
            )
            self._file.seek(0)
        self._expect(offset)
        if not (piece := self._file.read(_PIECE_BYTES)):
            self._file = BytesIO()
        return b2a_base64(piece)[:-1].decode()

    def receive(self, offset: int, piece: str) -> None:
        if not offset:
            self._file = BytesIO()
        self._expect(offset)
        self._file.write(a2b_base64(piece))

    def restore(self) -> str:
        """Go on from what was received, as after a reset."""
        keeper, file, self._file = self._keeper, self._file, BytesIO()
        file.seek(0)
        if not (record := read_record(file)):
            raise ValueError("the record arrived damaged; try again")
        file.close()
        zero_ua, sensor_crc, state = split_payload(record[1])
        gauge = Gauge(keeper.config, state=state)
        if gauge.notice and "another pack" in gauge.notice:
            raise ValueError("the record is of another pack than this board's config describes")
        if keeper.history and record[2]:
            keeper.history = max(keeper.history, type(keeper.history)(keeper.config, record[2]), key=_age)
        keeper.adopt(gauge, zero_ua, sensor_crc)
        return "; ".join(["the record is restored"] + keeper.notices)

    def _expect(self, offset: int) -> None:
        if offset != self._file.tell() or offset > _MOST_BYTES:
            raise ValueError("the transfer is out of step; try again")


def _age(history: "History") -> "tuple[int, int]":
    """The history that has counted more stays, so that an old backup makes no counter fall."""
    charged, discharged = history.charged.charge, history.discharged.charge
    billions, rest = divmod(charged.micro + discharged.micro, 1_000_000_000)
    return charged.kilo + discharged.kilo + billions, rest
