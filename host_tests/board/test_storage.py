"""The stored record, on real littlefs and FAT."""

import zlib

import pytest

from board.flash import Flash
from chargeend.board.storage import Storage
from sending import under_micropython


@pytest.mark.parametrize("file_system", ["littlefs", "fat"])
@pytest.mark.parametrize("earlier_saves", [0, 1, 3])
@under_micropython
@pytest.mark.long
def test_a_power_cut_at_any_byte_of_a_save_leaves_the_old_record_or_the_new(file_system, earlier_saves):
    def payload(number):
        return bytes((number * 31 + at) % 251 for at in range(1300))

    def after_power_up():
        flash.power_up()
        storage = Storage()
        return storage, list(storage.load())[:1]

    flash = Flash(file_system)
    for number in range(earlier_saves):
        after_power_up()[0].save(payload(number))
    old, new, later = after_power_up()[1], payload(10), payload(11)
    assert old == ([payload(earlier_saves - 1)] if earlier_saves else [])
    image, cut_at, finished = bytes(flash.data), 0, False
    while not finished:
        flash.data[:] = image
        storage, _ = after_power_up()
        flash.bytes_left = cut_at
        try:  # noqa: SIM105
            storage.save(new)
        except OSError:
            pass
        finished = flash.bytes_left >= 0
        storage, found = after_power_up()
        assert found == [new] or (found == old and not finished), cut_at
        storage.save(later)
        assert after_power_up()[1] == [later], cut_at
        cut_at += 1
    assert cut_at > len(new)


def test_the_record_is_laid_out_as_documented(tmp_path):
    paths = str(tmp_path / "a"), str(tmp_path / "b")
    Storage(paths).save(b"xyz")
    start = b"CEst" + bytes([1, 0, 3, 0, 1, 0, 0, 0]) + b"xyz"
    assert (tmp_path / "a").read_bytes() == start + zlib.crc32(start).to_bytes(4, "little")


def test_any_flipped_bit_gives_way_to_the_older_record_which_the_next_save_spares(tmp_path):
    paths = str(tmp_path / "a"), str(tmp_path / "b")
    storage = Storage(paths)
    storage.save(b"older")
    storage.save(b"newer")
    good = (tmp_path / "b").read_bytes()
    for bit in range(8 * len(good)):
        (tmp_path / "b").write_bytes((int.from_bytes(good, "big") ^ 1 << bit).to_bytes(len(good), "big"))
        storage = Storage(paths)
        assert list(storage.load()) == [b"older"]
        storage.save(b"new")
        assert list(Storage(paths).load()) == [b"new", b"older"]
