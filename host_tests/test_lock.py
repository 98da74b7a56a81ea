"""requirements.lock pins all that pyproject.toml asks for, and works on any machine."""

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from harness import ROOT

try:
    import tomllib
except ImportError:  # Python 3.10, where pytest brings this
    import tomli as tomllib

LINES = (ROOT / "requirements.lock").read_text().splitlines()
PINS = [Requirement(line) for line in LINES if not line.startswith("#")]


def applies(requirement, environment):
    return not requirement.marker or requirement.marker.evaluate(environment)


def test_every_line_is_an_exact_version_with_no_host_or_path():
    assert not any("://" in line for line in LINES)
    assert [pin for pin in PINS if [each.operator for each in pin.specifier] != ["=="]] == []


@pytest.mark.parametrize("python", ["3.10", "3.11", "3.14"])
def test_the_pins_meet_pyproject_on_each_python(python):
    """If this fails, run `python tools/run.py lock`."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project, decoders = settings["project"], settings["dependency-groups"]["decoders"]
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = [pin for pin in PINS if applies(pin, environment)]
    versions = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    for wanted in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["dev"] + decoders
    ):
        if applies(wanted, environment):
            assert wanted.specifier.contains(versions[canonicalize_name(wanted.name)], prereleases=True), (
                wanted
            )
