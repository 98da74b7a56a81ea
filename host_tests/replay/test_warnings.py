from chargeend import warnings
from chargeend_tools.warnings import word_warnings


def test_every_warning_of_the_gauge_has_its_own_words():
    bits = [value for name, value in vars(warnings).items() if name.isupper() and not name.startswith("_")]
    lines = word_warnings(sum(bits), 0, 0)
    assert len(set(lines)) == len(bits)
    assert not any("does not know" in line or "{" in line for line in lines)


def test_no_bits_give_no_words():
    assert word_warnings(0, 4100, 300) == []


def test_a_short_charge_is_worded_with_what_was_seen():
    [line] = word_warnings(8, 4105, 320)
    assert "4105 mV a cell and 320 mA" in line


def test_a_later_firmwares_warning_is_not_lost():
    reversed_current, unknown = word_warnings(1 | 4096, 0, 0)
    assert "reversed" in reversed_current
    assert "4096" in unknown
