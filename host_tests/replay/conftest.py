import json
import sys

import pytest

from chargeend_tools.cli import main
from logs.sample_logs import SETTINGS, native


@pytest.fixture
def replay(tmp_path, monkeypatch, capsys):
    """Runs `chargeend replay` in a folder with log.csv and config.json; gives (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text(native())
    (tmp_path / "config.json").write_text(json.dumps(SETTINGS))

    def run(*options, log="log.csv"):
        monkeypatch.setattr(
            sys, "argv", ["chargeend", "replay", str(log), "--config", "config.json", *options]
        )
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
