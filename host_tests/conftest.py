"""Puts the programs that tools/run.py fetched on PATH, and adds `--no-skips`."""

import os

import pytest

from chargeend_tools import conda_forge
from harness import HAS_DATA

_FETCHED = (conda_forge.MICROPYTHON, conda_forge.MOSQUITTO)


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips",
        action="store_true",
        help="Fail a test that skips, unless for want of the reference data.",
    )


def pytest_configure():
    folders = [str(folder) for package in _FETCHED for folder in conda_forge.program_folders(package)]
    os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), *folders])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _judged((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _judged((yield), collector.config)


def _judged(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("no_skips"):
        reason = report.longrepr[2]
        if HAS_DATA or "reference data" not in reason:
            report.outcome, report.longrepr = "failed", f"--no-skips forbids this: {reason}"
    return report
