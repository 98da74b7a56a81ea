"""The packages for mip, their manifests, and the imports that they are made from."""

import json
import runpy
import shutil
from graphlib import TopologicalSorter

import pytest

from board.support import mpremote, virtual_board, write_config, write_steady_log
from chargeend.presets import CHEMISTRIES
from chargeend_tools.bench.imports import imports_in, module_of
from chargeend_tools.bench.packages import DEVICE_DIR, package_lists
from harness import ROOT, needs_unix_port, run_micropython

SOURCES = sorted(DEVICE_DIR.glob("chargeend/**/*.py"))
CALIBRATED = ROOT / "host_tests" / "released" / "configs" / "calibrate_nmc.json"

USE_EVERY_CORRECTOR = f"""
from chargeend import *

for chemistry in {CHEMISTRIES}:
    for method in ("corridor", "paper", "counter"):
        config = make_config(dict(chemistry=chemistry, capacity_mah=3000, method=method))
        corrector, sample = Corrector(config), Sample()
        sample.dt_ms, sample.mode, sample.current_ma = 10_000, AC, 200
        sample.v_max_mv = sample.v_min_mv = config["full_mv"]
        for _ in range(100):
            soc = corrector.step(sample, 8000)
        assert soc > 8000 or method == "counter", (chemistry, method, soc)
Corrector(make_config({json.loads(CALIBRATED.read_text())}))
sample.v_max_mv = 3.9
for mistake in (
    lambda: make_config(dict(chemistry="nmc", capacity=1)),
    lambda: Gauge(config),
    lambda: corrector.step(sample, 8000),
):
    try:
        mistake()
    except (ConfigError, ImportError, TypeError) as error:
        print(error)
"""


def listed(name):
    return [path for path, _ in json.loads((DEVICE_DIR / name).read_text())["urls"]]


@pytest.mark.parametrize("name", ["package.json", "corrector.json"])
def test_a_package_list_is_up_to_date(name):
    assert (DEVICE_DIR / name).read_text() == package_lists()[name], "run `python tools/make_package_json.py`"


@pytest.mark.parametrize(
    ("manifest", "name"), [("manifest.py", "package.json"), ("corrector_manifest.py", "corrector.json")]
)
def test_a_manifest_freezes_what_its_package_installs(manifest, name, monkeypatch):
    frozen = []

    def package(folder, files=None):
        whole = (path.relative_to(DEVICE_DIR).as_posix() for path in DEVICE_DIR.glob(f"{folder}/**/*.py"))
        frozen.extend([f"{folder}/{file}" for file in files] if files else whole)

    monkeypatch.chdir(DEVICE_DIR)
    runpy.run_path(manifest, {"metadata": dict, "package": package})
    assert sorted(frozen) == listed(name)


@needs_unix_port
def test_mip_installs_a_corrector_of_every_chemistry_and_method_with_its_messages(tmp_path):
    with virtual_board(write_config(tmp_path), write_steady_log(tmp_path), tmp_path / "flash") as port:
        mpremote(port, "mip", "install", DEVICE_DIR / "corrector.json")
        shown = mpremote(port, "exec", "from chargeend import Corrector", "exec", USE_EVERY_CORRECTOR)
    assert "did you mean capacity_mah" in shown and "only the Corrector is installed" in shown


def test_correctors_load_every_file_of_their_package(tmp_path):
    for path in listed("corrector.json"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(DEVICE_DIR / path, tmp_path / path)
    alone = f"import sys; sys.path[:] = [{str(tmp_path)!r}] + sys.path\n"
    loaded = run_micropython(f"{alone}{USE_EVERY_CORRECTOR}print(*sys.modules)").split()
    assert {module_of(DEVICE_DIR / path) for path in listed("corrector.json")} - set(loaded) == set()


@pytest.mark.parametrize("depth", [None, 2, 3], ids=["files", "packages", "subpackages"])
def test_no_imports_form_a_circle_even_for_types(depth):
    """At a depth, everything in a folder counts as one. A folder's `__init__.py` stands above its files."""

    def part(module):
        return ".".join(module.split(".")[:depth])

    graph = {}
    for source in SOURCES:
        importer = part(module_of(source))
        graph.setdefault(importer, set()).update(set(map(part, imports_in(source, True))) - {importer})
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)  # CycleError names a circle
