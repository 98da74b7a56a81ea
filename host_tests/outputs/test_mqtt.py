"""The publisher against a real broker. The board's side is made up here, and real in test_end_to_end.py."""

import json
import re
import signal
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from chargeend.warnings import REVERSED_CURRENT
from chargeend_tools.bench.telemetry import Info, Reading, Totals
from chargeend_tools.mqtt import publisher as publisher_module
from chargeend_tools.mqtt import publishing
from chargeend_tools.mqtt.broker import CA_FILE, PASSWORD
from chargeend_tools.mqtt.discovery import name_device
from chargeend_tools.mqtt.energy import meters_uwh, read_energy
from chargeend_tools.mqtt.state import make_state
from outputs import broker
from outputs.broker import needs_broker, wait_until


def made_up(kind, **fields):
    return kind(**dict.fromkeys(kind._fields, 0) | fields)


INFO = made_up(Info, driver="jk", chemistry="lfp", cells=4, capacity_mah=100_000, board_id="e6a1b2c3")
READING = made_up(
    Reading, soc=6150, least_soc=5925, most_soc=6400, current_ma=-2480, offset_ma=20, capacity_mah=96_000
)._replace(
    cells_mv=(3319, 3320, 3320, 3321),
    t_min_dc=-15,
    t_max_dc=42,
    time_to_full_s=None,
    time_to_empty_s=88_560,
    health_pct=96,
    capacity_measured=1,
    usable_mah=90_000,
    remaining_mah=55_350,
)


class Monitor:
    """Stands in for `Watch`, and for the loop that drives the publisher."""

    def __init__(self):
        self.info, self.reading, self.trouble, self.told = INFO, READING, None, []
        self.count(1_500_000, 2_250_000)

    def count(self, charged_uwh, discharged_uwh):
        energy = {"meter_in_uwh": charged_uwh, "meter_out_uwh": discharged_uwh}
        self.history = made_up(Totals, **energy, cycles=29, since_full_s=7140)

    def step(self):
        if not self.trouble:
            self.reading = self.reading._replace(number=self.reading.number + 1)
        self.publisher.update(self)

    def until(self, condition):
        return wait_until(condition, self.step)

    def until_told(self, words):
        return self.until(lambda: [news for news in self.told if words in news])

    def next_state(self, listener):
        """The first that was made after this call."""
        self.reading = self.reading._replace(health_pct=(mark := self.reading.health_pct + 1))
        return self.until(lambda: [each for each in listener.json("state") if each["health"] == mark])[0]


@contextmanager
def monitoring(url, monitor=None):
    monitor = monitor or Monitor()
    with publishing(url, monitor.told.append) as monitor.publisher:
        yield monitor


@pytest.fixture(autouse=True)
def no_delays(monkeypatch):
    monkeypatch.setattr(publisher_module, "LEAST_GAP_S", 0)
    monkeypatch.setattr(publisher_module, "AFTER_BIRTH_S", (0, 0))


@needs_broker
def test_discovery_gives_one_device_whose_entities_show_the_reading(mosquitto):
    listener = mosquitto.listen()
    with monitoring(mosquitto.url) as monitor:
        state = monitor.until(lambda: listener.json("state"))[0]
    (config,) = listener.json("config")
    topics = [message.topic for message in listener.messages]
    assert topics[0] == "homeassistant/device/chargeend_e6a1b2c3/config"
    assert topics.index(config["availability_topic"]) < topics.index(config["state_topic"])
    entities = config["components"].values()
    assert len({entity["unique_id"] for entity in entities}) == len(entities) == len(state)
    shown = {}
    for entity in entities:
        value = state[re.fullmatch(r"{{ value_json\.(\w+) }}", entity["value_template"])[1]]
        shown[entity["name"]] = f"{value} {entity.get('unit_of_measurement', '')}".strip()
    assert shown == {
        "State of charge": "61.5 %",
        "Least state of charge": "59.25 %",
        "Most state of charge": "64.0 %",
        "Voltage": "13.28 V",
        "Current": "-2.5 A",
        "Power": "-33.2 W",
        "Lowest temperature": "-1.5 °C",
        "Highest temperature": "4.2 °C",
        "Time to full": "None min",
        "Time to empty": "1476 min",
        "Time since full": "119 min",
        "Charge left": "55.35 Ah",
        "Usable capacity": "90.0 Ah",
        "Capacity measured": "ON",
        "Capacity": "96.0 Ah",
        "Health": "96 %",
        "Cycles": "29",
        "Energy in": "1.5 Wh",
        "Energy out": "2.25 Wh",
        "Charging": "OFF",
        "Problem": "OFF",
        "Warnings": "OK",
        **{f"Cell {number}": f"{volts} V" for number, volts in enumerate((3.319, 3.32, 3.32, 3.321), 1)},
    }
    meters = [entity for entity in entities if entity.get("device_class") == "energy"]
    assert [meter["state_class"] for meter in meters] == ["total_increasing"] * 2
    assert "command" not in json.dumps(config)


def test_what_is_missing_is_null_and_not_zero():
    reading = READING._replace(cells_mv=(3319, None, 3320, 3321), current_ma=None, least_soc=None)
    state = make_state(reading, INFO, None, None)
    missing = (
        "least_soc voltage current power time_to_full time_since_full cycles energy_in energy_out cell_2"
    )
    assert [key for key, value in state.items() if value is None] == missing.split()


def test_a_health_that_is_not_measured_is_unknown():
    state = make_state(READING._replace(health_pct=100, capacity_measured=0), INFO, None, None)
    assert (state["health"], state["capacity_measured"]) == (None, "OFF")


def test_the_totals_of_a_restored_backup_are_not_counted_as_energy_but_an_old_firmwares_totals_are():
    restored = made_up(
        Totals, charged_uwh=9_000_000, discharged_uwh=8_000_000, meter_in_uwh=1, meter_out_uwh=2
    )
    assert meters_uwh(restored) == (1, 2) and meters_uwh(Totals(*restored[:13])) == (9_000_000, 8_000_000)


def test_warnings_are_worded_and_fit_a_state():
    state = make_state(READING._replace(warnings=REVERSED_CURRENT), INFO, None, None)
    assert state["problem"] == "ON" and "current" in state["warnings"]
    assert len(make_state(READING._replace(warnings=15, faults=0xFFF), INFO, None, None)["warnings"]) == 255


@needs_broker
def test_it_is_offline_while_the_board_is_away_and_after_the_end(mosquitto):
    listener = mosquitto.listen()
    with monitoring(mosquitto.url) as monitor:
        monitor.next_state(listener)
        monitor.trouble = "unplugged"
        monitor.until(lambda: listener.heard("status") == ["online", "offline"])
        monitor.trouble = None
        assert monitor.next_state(listener)
    wait_until(lambda: listener.heard("status") == ["online", "offline"] * 2)
    late = mosquitto.listen()
    wait_until(lambda: late.heard("config") and late.heard("status") == ["offline"])
    assert not late.heard("state")


@needs_broker
def test_it_announces_again_after_home_assistants_birth(mosquitto):
    listener = mosquitto.listen()
    with monitoring(mosquitto.url) as monitor:
        monitor.next_state(listener)
        listener.send("homeassistant/status", "offline")
        for _ in range(3):
            monitor.next_state(listener)
        assert len(listener.heard("config")) == 1
        listener.send("homeassistant/status", "online")
        monitor.until(lambda: len(listener.heard("config")) == 2)


@needs_broker
def test_it_waits_for_a_broker_and_tells_a_restarted_one_everything_again(mosquitto):
    mosquitto.stop()
    with monitoring(mosquitto.url) as monitor:
        for outage in ("cannot be reached (Connection refused)", "has gone"):
            monitor.until_told(outage)
            mosquitto.start()
            listener = mosquitto.listen()
            assert monitor.next_state(listener)["energy_out"] == 2.25
            assert listener.heard("config") and listener.heard("status") == ["online"]
            mosquitto.stop()


@needs_broker
def test_a_frozen_broker_holds_up_neither_the_readings_nor_the_end(mosquitto):
    with monitoring(mosquitto.url) as monitor:
        monitor.next_state(mosquitto.listen())
        mosquitto.process.send_signal(signal.SIGSTOP)
        monitor.info = INFO._replace(driver="x" * 1_000_000)
        for capacity_mah in range(20):  # far more than the sockets hold
            monitor.info = monitor.info._replace(capacity_mah=capacity_mah)
            monitor.step()
    assert mosquitto.process.poll() is None and len(monitor.told) == 1


@needs_broker
def test_energy_never_falls_when_the_board_or_the_host_restarts_or_the_board_is_replaced(mosquitto):
    listener, monitor = mosquitto.listen(), Monitor()

    def shown_at(discharged_uwh):
        monitor.count(1_500_000, discharged_uwh)
        return monitor.next_state(listener)["energy_out"]

    with monitoring(mosquitto.url + "/van", monitor):
        assert [shown_at(uwh) for uwh in (5_000_000, 3_000_000, 3_500_000)] == [5, 5, 5.5]
    with monitoring(mosquitto.url + "/van", monitor):
        assert [shown_at(uwh) for uwh in (3_000_000, 4_000_000)] == [5.5, 6.5]
        monitor.info = INFO._replace(board_id="0badcafe")
        assert [shown_at(uwh) for uwh in (90_000_000, 91_000_000)] == [6.5, 7.5]
    assert {state["energy_in"] for state in listener.json("state")} == {1.5}


@pytest.mark.parametrize(
    "counter", ["[1]", "[1, -2]", "[1, NaN]", '"ab"', "7", "[" * 100_000, "\udcff"], ids=len
)
def test_kept_energy_that_is_damaged_is_ignored(counter):
    text = '{"board": "a", "in_uwh": [1, 2], "out_uwh": %s}'
    assert read_energy((text % "[3, 4]").encode()).discharged == (3, 4)
    assert read_energy((text % counter).encode(errors="surrogateescape")) is None


@needs_broker
def test_another_board_is_another_device(mosquitto):
    listener = mosquitto.listen()
    with monitoring(mosquitto.url) as monitor:
        monitor.next_state(listener)
        monitor.info = INFO._replace(board_id="0badcafe")
        monitor.next_state(listener)
        status = {each.topic: each.payload for each in listener.messages if each.topic.endswith("status")}
    assert status == {"chargeend/e6a1b2c3/status": b"offline", "chargeend/0badcafe/status": b"online"}


@needs_broker
def test_a_name_stays_text(mosquitto):
    name = '../+/# "Büs" {{ 7 * 7 }} $SYS'
    listener = mosquitto.listen()
    with monitoring(f"{mosquitto.url}/{quote(name)}") as monitor:
        monitor.next_state(listener)
    (config,) = listener.json("config")
    assert config["device"].pop("name") == name and "7 * 7" not in json.dumps(config)
    for message in listener.messages:
        assert re.fullmatch(r"(chargeend|homeassistant/device)/[\w-]+/[a-z]+", message.topic, re.ASCII)
    assert name_device("a/b", "").id != name_device("a+b", "").id


@needs_broker
@pytest.mark.parametrize(
    ("url", "password", "is_trusted", "words"),
    [
        ("mqtts://pack@{host}:{tls_port}", broker.PASSWORD, True, "publishing to"),
        (
            "mqtts://pack@{host}:{tls_port}",
            "s3cret",
            True,
            f"(Not authorized); check the URL's user and {PASSWORD}",
        ),
        ("mqtts://pack@{host}:{tls_port}", broker.PASSWORD, False, "is not trusted (self"),
        ("mqtts://pack@localhost:{tls_port}", broker.PASSWORD, True, "is not trusted (Hostname mismatch"),
        ("mqtts://{host}:{port}", "", True, "does not answer with TLS"),
        ("mqtt://{host}:{tls_port}", "", False, "whether it needs mqtts://"),
    ],
    ids=["right", "wrong password", "unknown signer", "wrong host", "plain port", "TLS port"],
)
def test_tls_and_the_password_are_checked(mosquitto, monkeypatch, url, password, is_trusted, words):
    monkeypatch.setenv(PASSWORD, password)
    monkeypatch.setenv(CA_FILE, str(mosquitto.certificate) if is_trusted else "")
    with monitoring(
        url.format(host=broker.HOST, port=mosquitto.port, tls_port=mosquitto.tls_port)
    ) as monitor:
        (news,) = monitor.until(lambda: monitor.told)
    assert words in news and "s3cret" not in news
