"""tools/run.py, with its commands recorded in place of being run."""

from importlib.util import module_from_spec, spec_from_file_location

import pytest

from harness import ROOT

SPEC = spec_from_file_location("run", ROOT / "tools" / "run.py")
run = module_from_spec(SPEC)
SPEC.loader.exec_module(run)


@pytest.fixture
def commands(monkeypatch, tmp_path):
    recorded = []
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run.venv, "create", lambda *arguments, **options: None)
    monkeypatch.setattr(run, "python", lambda *parts, cwd=None: recorded.append(" ".join(map(str, parts))))
    return recorded


def test_long_tests_are_left_out_unless_asked_for_as_ci_does(commands):
    run.main("test", "-x")
    assert commands[-1].endswith("-m not long -x")
    [ci_arguments] = [
        line.split()[2:] for line in (ROOT / ".ci/run").read_text().splitlines() if "py test" in line
    ]
    run.main(*ci_arguments)
    assert "pytest" in commands[-1] and "long" not in commands[-1]


def test_tests_install_the_lock_file_once_and_a_users_command_does_not(commands):
    run.main("demo")
    assert not any("requirements.lock" in command for command in commands)
    run.main("test")
    run.main("test")
    assert sum("requirements.lock" in command for command in commands) == 1
