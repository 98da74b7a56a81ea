"""docs/logs.md against the reader."""

import re
from dataclasses import fields

import numpy as np

from chargeend import AC, IDLE
from chargeend_tools.logs.options import ReadOptions
from harness import ROOT
from logs.sample_logs import read

MANUAL = (ROOT / "docs" / "logs.md").read_text(encoding="utf-8")


def test_the_table_of_options_lists_just_those_that_exist():
    table = MANUAL.split("### Options")[1].split("```")[0]
    assert set(re.findall(r"`--([a-z-]+)", table)) == {
        field.name.replace("_", "-") for field in fields(ReadOptions)
    }


def test_the_example_log_reads_as_it_says(tmp_path):
    log = read(tmp_path, re.search(r"```csv\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert (log.mode.tolist(), log.current_ma.tolist(), log.warnings) == ([IDLE, AC, AC], [0, 1500, 1500], ())
    np.testing.assert_array_equal(log.v_max_mv, [3652, 3718, np.nan])
