"""The line to a broker. paho's thread keeps it up, so that nothing here makes the caller wait."""

import ssl
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from chargeend_tools.mqtt.broker import CA_FILE, PASSWORD, Broker

ONLINE, OFFLINE = "online", "offline"
KEEP_ALIVE_S = 30  # the broker sends the last will after one and a half of these
LONGEST_RETRY_S = 10
GOODBYE_S = 2.0


class Up(NamedTuple):
    """Connected and subscribed. What was retained on any topic but the last has come before this."""


class Down(NamedTuple):
    cause: str


Event = Up | Down | MQTTMessage


class Connection:
    """`status_topic` is set to offline at the end, however that comes."""

    def __init__(self, broker: Broker, client_id: str, status_topic: str, topics: Sequence[str]) -> None:
        self._broker, self._status_topic, self._topics = broker, status_topic, topics
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._last_subscription: int | None = None
        self._cause: str | None = None  # of the next disconnection, once the broker has answered
        client = self._client = Client(CallbackAPIVersion.VERSION2, client_id)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_subscribe, client.on_disconnect = self._on_subscribe, self._on_disconnect
        client.on_message = lambda _client, _data, message: self._events.put(message)
        if broker.user:
            client.username_pw_set(broker.user, broker.password or None)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.will_set(status_topic, OFFLINE, qos=1, retain=True)
        client.reconnect_delay_set(max_delay=LONGEST_RETRY_S)
        client.connect_async(broker.host, broker.port, KEEP_ALIVE_S)
        client.loop_start()

    def events(self) -> Iterator[Event]:
        for _ in range(self._events.qsize()):
            yield self._events.get()

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        """At QoS 0, so nothing piles up while the broker is away."""
        self._client.publish(topic, payload, retain=retain)

    def close(self) -> None:
        """The thread ends by itself. It may be deep in a name look-up, so it is not waited for."""
        if self._client.is_connected():
            with suppress(RuntimeError):  # the line broke just now, and the will says it for us
                goodbye = self._client.publish(self._status_topic, OFFLINE, qos=1, retain=True)
                goodbye.wait_for_publish(GOODBYE_S)
        self._client.disconnect()

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if reason.is_failure:
            is_login = reason in ("Not authorized", "Bad user name or password")
            advice = f"; check the URL's user and {PASSWORD}" if is_login else ""
            self._cause = f"refuses the connection ({reason}){advice}"
            return
        self._cause = "has gone"
        for topic in self._topics:
            _, self._last_subscription = client.subscribe(topic)

    def _on_subscribe(self, _client: Client, _data: Any, number: int, *_more: Any) -> None:
        if number == self._last_subscription:
            self._events.put(Up())

    def _on_disconnect(self, *_all: Any) -> None:
        advice = "" if self._broker.tls else ", and whether it needs mqtts://"
        self._events.put(Down(self._cause or f"does not answer as an MQTT broker; check the port{advice}"))
        self._cause = None

    def _on_connect_fail(self, *_all: Any) -> None:
        self._events.put(Down(_word(sys.exc_info()[1])))  # paho calls this while it handles the error


def _word(error: BaseException | None) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"is not trusted ({error.verify_message}); check the host's name, and {CA_FILE}"
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "does not answer with TLS; check the port, and whether it needs mqtt://"
    return f"cannot be reached ({getattr(error, 'strerror', None) or error})"
