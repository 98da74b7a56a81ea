import csv
import re

import pytest

from harness import TRACES, chargeend


def test_with_no_arguments_it_runs_a_simulated_cycle_and_draws_it(tmp_path):
    done = chargeend("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["chargeend-demo.png"]
    assert (tmp_path / "chargeend-demo.png").read_bytes().startswith(b"\x89PNG")
    assert "simulated" in done.stdout and re.search(r"Final SOC +100.00 %", done.stdout)
    late = dict(re.findall(r"^ (counter|paper|corridor) +([\d.]+)", done.stdout, re.MULTILINE))
    assert float(late["corridor"]) < min(float(late["counter"]), float(late["paper"]))


def test_it_replaces_its_own_files_and_its_csv_starts_15_points_high_and_ends_full(tmp_path):
    flags = ("--csv", "run.csv", "--plot", "run.svg")
    assert chargeend("demo", *flags, "--range-plot", "range.svg", cwd=tmp_path).returncode == 0
    assert chargeend("demo", *flags, cwd=tmp_path).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["range.svg", "run.csv", "run.svg"]
    first, *rest = csv.DictReader((tmp_path / "run.csv").read_text().splitlines())
    simulated = next(csv.DictReader((TRACES / "life" / "nmc.csv").read_text().splitlines()))
    assert float(first["soc_pct"]) == pytest.approx(float(simulated["true_pct"]) + 15, abs=0.05)
    assert float(rest[-1]["soc_pct"]) == 100


@pytest.mark.parametrize(("name", "words"), [("absent/run.csv", "absent"), ("notes.csv", "--force")])
def test_an_output_that_cannot_be_written_is_refused_before_any_is(tmp_path, name, words):
    (tmp_path / "notes.csv").write_text("mine")
    done = chargeend("demo", "--csv", name, cwd=tmp_path)
    assert done.returncode == 2 and words in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
