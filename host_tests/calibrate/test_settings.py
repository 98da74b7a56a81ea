import json

import pytest

from chargeend_tools.calibration.settings import as_json, with_fits

OLD = {"threshold_mv": 4000, "corridor": {"drop_mv_at_1c": 100}}
NEW = {"threshold_mv": 4050, "corridor": {"drop_mv_at_1c": 200}}


def written(given, **fitted):
    return json.loads(as_json(with_fits(given, fitted)[0]))


def test_a_mode_without_charges_borrows_the_other_fit():
    assert with_fits({}, {"dc": NEW}) == (
        {"version": 1, "dc": NEW, "ac": NEW},
        {"dc": "fitted", "ac": "borrowed"},
    )


def test_the_users_own_settings_for_that_mode_are_kept():
    settings, origins = with_fits({"ac": {"threshold_mv": 3900}}, {"dc": NEW})
    assert (settings["ac"], origins["ac"]) == ({"threshold_mv": 3900}, "kept")


def test_two_alike_sections_that_the_user_wrote_are_not_taken_for_a_copy():
    own = {"threshold_mv": 3900}
    assert written({"ac": own, "dc": own}, ac=NEW)["dc"] == own


@pytest.mark.parametrize(("first", "other"), [("ac", "dc"), ("dc", "ac")])
class TestCalibratingAgain:
    def test_refreshes_a_borrowed_fit(self, first, other):
        assert written(written({}, **{first: OLD}), **{first: NEW})[other] == NEW

    def test_on_the_other_charger_keeps_the_first_fit(self, first, other):
        settings = written(written({}, **{first: OLD}), **{other: NEW})
        assert (settings[first], settings[other]) == (OLD, NEW)

    def test_tells_the_original_from_the_copy_though_the_user_left_an_empty_section(self, first, other):
        assert written(written({other: {}}, **{first: OLD}), **{other: NEW})[first] == OLD

    def test_keeps_a_borrowed_fit_that_the_user_has_edited(self, first, other):
        edited = written({}, **{first: OLD})
        edited[other]["threshold_mv"] = 3990
        assert written(edited, **{first: NEW})[other]["threshold_mv"] == 3990


def test_a_new_threshold_drops_the_old_map_and_keeps_what_was_not_fitted():
    own = {"threshold_mv": 3900, "threshold_map": {"linear_uv_per_c": [1, 2]}, "alpha_pct": [[0, 90]]}
    assert written({"ac": own}, ac=NEW)["ac"] == {"alpha_pct": [[0, 90]], **NEW}
    assert written({"ac": own}, ac={"corridor": {}})["ac"] == {**own, "corridor": {}}


def test_a_list_takes_one_line_and_text_is_escaped():
    assert as_json({"a": {"b": [[1, 2], [3, 4]]}, 'c"': {}}) == (
        '{\n  "a": {\n    "b": [[1, 2], [3, 4]]\n  },\n  "c\\"": {}\n}'
    )
