import pytest

from chargeend_tools.mqtt.broker import CA_FILE, PASSWORD
from outputs.broker import Mosquitto


@pytest.fixture
def mosquitto(tmp_path, monkeypatch):
    for name in (CA_FILE, PASSWORD):
        monkeypatch.delenv(name, raising=False)
    broker = Mosquitto(tmp_path)
    yield broker
    broker.stop()
