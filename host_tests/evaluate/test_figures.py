import numpy as np
import pytest

from calibrate.made_up import CONFIG, as_charge, rest, rows, stepped
from chargeend_tools.evaluation.figures import (
    end_error,
    falls,
    induced_error,
    largest_jump,
    premature_full,
    score,
)
from chargeend_tools.evaluation.trials import Outcome, compare_methods, make_trials


def outcome(shown, error_pct=0, made=None):
    """A gauge that shows a given function of the truth."""
    [trial] = make_trials([as_charge(made or stepped())], [error_pct])
    soc_pct = np.array([shown(round(pct, 6)) for pct in trial.charge.truth_pct])
    return Outcome(trial, soc_pct, np.zeros(len(soc_pct), bool))


def test_a_trial_starts_at_a_true_40_percent_and_wrong_by_its_error():
    [trial] = make_trials(
        [as_charge(rows(1, 1000, 3500) + rows(1, 1000, 3510) + rows(130, 500, 4200))], [-25]
    )
    assert trial.start_soc == 1500
    assert trial.charge.truth_pct[0] == 40.5
    assert trial.charge.log.dt_ms[0] == 36000


@pytest.mark.parametrize(("start_pct", "errors_pct"), [(60, [-35, 0, 5, 15]), (75, [-35, 0, 5]), (90, [])])
def test_a_trial_needs_15_points_to_correct_over_above_its_start(start_pct, errors_pct):
    trials = make_trials([as_charge(stepped(start_pct))], [-35, 0, 5, 15])
    assert [trial.error_pct for trial in trials] == errors_pct


def test_a_perfect_gauge_scores_nothing_but_the_last_half_point():
    assert score([outcome(lambda pct: pct)]) == pytest.approx((0, 0, 0.5, 0, 0), abs=1e-5)


def test_the_end_of_charge_error_weighs_by_charge_and_not_by_time():
    # The last 2 points take half the time of the last 10.
    made = stepped(30, 89) + rows(18, 500, 4100) + rows(20, 100, 4200)
    wrong_in_the_tail = outcome(lambda pct: pct - 3 * (pct > 98), made=made)
    assert end_error(wrong_in_the_tail) == pytest.approx(3 * 2 / 10, abs=0.03)


def test_the_largest_jump_is_the_most_corrected_in_a_minute():
    assert largest_jump(outcome(lambda pct: pct - 7 * (pct < 60), -7)) == pytest.approx(7)


def test_the_largest_jump_counts_a_gap_that_is_never_closed():
    assert largest_jump(outcome(lambda pct: pct - 7, -7)) == pytest.approx(7)


def test_premature_full_is_what_was_to_go_when_the_gauge_first_looked_full():
    assert premature_full(outcome(lambda pct: 99.5 if pct >= 75 else pct)) == pytest.approx(25)
    assert premature_full(outcome(lambda pct: pct - 1)) == 0


def test_the_induced_error_is_the_largest_error_of_either_sign_and_only_of_a_right_start():
    dipped = outcome(lambda pct: pct - 4 * (pct == 60) + 2 * (pct == 70))
    assert induced_error(dipped) == pytest.approx(4)
    assert score([dipped, outcome(lambda pct: pct - 35, -35)]).induced_error == pytest.approx(4)


def test_falls_count_only_while_current_flows_in():
    dipping = outcome(lambda pct: pct, made=stepped(30, 60) + rest(3) + stepped(61))
    dipping.soc_pct[[5, 22]] -= 2  # the second is in the rest
    assert falls(dipping) == 1


def test_one_wild_trial_in_forty_does_not_set_the_95th_percentile():
    outcomes = [outcome(lambda pct, low=low: pct - low / 10) for low in (*range(39), 300)]
    assert score(outcomes).largest_jump == pytest.approx(3.7)


def test_the_real_counter_scores_what_arithmetic_says():
    # It holds its error to the last row, a tenth of a point wide, where it jumps to 100 %.
    trials = make_trials([as_charge(stepped())], [-15, 0])
    started_low, started_right = compare_methods(trials, CONFIG)["counter"]
    assert (end_error(started_low), largest_jump(started_low), induced_error(started_right)) == pytest.approx(
        (14.85, 15, 0), abs=0.02
    )
