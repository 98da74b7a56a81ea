"""The one rule of learning, clause by clause."""

import random

import pytest

from chargeend.learning.measurements import (
    OPEN,
    Consensus,
    add,
    clear,
    is_empty,
    no_measurements,
    shift,
    widen_newest,
)


def near(value, error=5):
    return value - error, value, value + error


def keep(*measurements, places=4):
    """Oldest first."""
    kept = no_measurements(places)
    for measurement in measurements:
        add(kept, *measurement)
    return kept


def learned(*measurements):
    return Consensus().find(keep(*measurements))


def values_in(kept):
    return [value for lower, value in zip(kept[::3], kept[1::3], strict=True) if lower != OPEN]


def test_a_first_measurement_is_taken_whole():
    assert learned(near(80)) == 80


@pytest.mark.parametrize("place", [0, 1, 2])
def test_one_bad_measurement_is_outvoted_wherever_it_comes(place):
    measurements = [near(100), near(100)]
    measurements.insert(place, near(60, error=1))
    assert learned(*measurements) == 100


def test_a_measurement_that_disagrees_is_kept_though_it_is_outvoted():
    kept, found = keep(near(100), near(100), near(60)), Consensus()
    found.find(kept)
    assert values_in(kept) == [60, 100, 100]
    assert (found.votes, found.has_newest) == (2, False)


def test_a_lasting_change_wins_with_its_second_measurement_and_the_old_ones_are_dropped():
    kept = keep(*[near(100)] * 4, near(60), near(60))
    assert values_in(kept) == [60, 60]


def test_two_bad_measurements_that_disagree_with_each_other_change_nothing():
    assert learned(near(100), near(100), near(60), near(140)) == 100


def test_a_tie_goes_to_the_newer_unless_it_is_over_twice_as_wide():
    assert learned(near(100, 5), near(60, 9)) == 60
    assert learned(near(100, 5), near(60, 12)) == 100


def test_at_least_75_leaves_a_higher_value_alone_and_twice_overrules_a_lower():
    at_least = 75, 75, OPEN
    assert learned(near(100), at_least) == 100
    assert learned(near(50), near(50), at_least, at_least) == 75


def test_measurements_that_agree_are_averaged_with_the_narrow_and_the_new_weighing_most():
    assert 1050 < learned(near(1000, 200), near(1100, 200)) < 1100
    assert 1000 <= learned(near(1000, 100), near(1100, 1000)) < 1005


def test_only_the_last_few_are_kept_but_wide_ones_do_not_push_a_narrow_one_out():
    assert values_in(keep(*(near(value) for value in range(100, 105)))) == [104, 103, 102, 101]
    assert 100 in values_in(keep(near(100), *[near(110, 50)] * 6))


@pytest.mark.parametrize("seed", range(5))
def test_no_point_lies_within_more_of_the_kept_intervals_than_the_value_does(seed):
    choose, kept = random.Random(seed), no_measurements(5)

    def votes(point):
        return sum(lower <= point <= upper for lower, upper in zip(kept[::3], kept[2::3], strict=True))

    for _ in range(40):
        add(kept, *near(choose.randint(-30, 30), choose.randint(0, 20)))
        assert votes(Consensus().find(kept)) == max(map(votes, range(-50, 51)))


def test_a_shift_moves_every_measurement_and_leaves_an_open_side_open():
    kept = keep((75, 75, OPEN), near(100))
    shift(kept, -10)
    assert kept[:6] == [85, 90, 95, 65, 65, OPEN] and values_in(kept) == [90, 65]


@pytest.mark.parametrize(("by", "widened"), [(20, [95, 100, 125]), (-20, [75, 100, 105])])
def test_the_newest_can_be_widened_on_one_side(by, widened):
    kept = keep(near(98), near(100))
    widen_newest(kept, by)
    assert kept[:6] == [*widened, 93, 98, 103]


def test_clearing_leaves_none():
    kept = keep(*[near(100)] * 4)
    assert not is_empty(kept)
    clear(kept)
    assert is_empty(kept) and values_in(kept) == []
