"""The URL and the environment of `monitor --mqtt`. Nothing here connects."""

import pytest

from chargeend_tools.errors import InputError
from chargeend_tools.mqtt.broker import CA_FILE, PASSWORD, read_broker


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("mqtt://broker.test", ("broker.test:1883", False, "", "")),
        ("MQTTS://me%40home@broker.test/", ("broker.test:8883", True, "me@home", "")),
        ("mqtt://[::1]:1884/Van%20pack #2/ö", ("[::1]:1884", False, "", "Van pack #2/ö")),
    ],
)
def test_a_url_gives_the_broker_the_user_and_the_name(url, expected):
    broker = read_broker(url, {})
    assert (str(broker), bool(broker.tls), broker.user, broker.device_name) == expected


@pytest.mark.parametrize(
    ("url", "environment", "words"),
    [
        *((url, {}, "expected mqtt://") for url in ("", "broker.test:1883", "http://broker.test", "mqtt://")),
        *((f"mqtt://{rest}", {}, "expected mqtt://") for rest in ("a:0", "a:99999", "[::1", "a..b", "a b")),
        ("mqtt://broker.test?password=hunter2", {}, "expected mqtt://"),
        *(
            (f"mqtt://me:{password}@broker.test", {}, f"put it in {PASSWORD}")
            for password in ("hunter2", "1/hunter2", "hunter2?", "#hunter2", "a@hunter2")
        ),
        ("mqtt://broker.test/%1B[2J", {}, "the name must be printable"),
        ("mqtt://broker.test/" + "a" * 129, {}, "at most 128"),
        ("mqtt://broker.test", {PASSWORD: "hunter2"}, "names no user"),
        ("mqtt://me@broker.test", {PASSWORD: "hunter2\udcff"}, "must be UTF-8"),
        ("mqtt://broker.test", {CA_FILE: __file__}, "is not encrypted"),
        ("mqtts://broker.test", {CA_FILE: __file__}, "holds no PEM certificate"),
        ("mqtts://broker.test", {CA_FILE: __file__ + ".absent"}, "No such file"),
    ],
)
def test_a_mistake_is_named_and_no_password_is_shown(url, environment, words):
    with pytest.raises(InputError, match=words) as refusal:
        read_broker(url, environment)
    assert "hunter2" not in str(refusal.value)


def test_a_traceback_cannot_show_the_password():
    assert "hunter2" not in repr(read_broker("mqtt://me@broker.test", {PASSWORD: "hunter2"}))
