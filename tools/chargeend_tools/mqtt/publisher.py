"""What is published when. Nothing that the broker sends reaches the board: only its `Watch` is read."""

import json
import math
import random
import time
from collections.abc import Callable

from chargeend_tools.bench.telemetry import Info, Reading, Totals
from chargeend_tools.bench.watch import Watch
from chargeend_tools.mqtt.broker import Broker
from chargeend_tools.mqtt.connection import OFFLINE, ONLINE, Connection, Down, Event, Up
from chargeend_tools.mqtt.discovery import BIRTH_TOPIC, Device, make_discovery, name_device
from chargeend_tools.mqtt.energy import Energy, advance, meters_uwh, read_energy
from chargeend_tools.mqtt.state import make_state

LEAST_GAP_S = 0.8  # each reading at the usual period, and no flood from a faster board
AFTER_BIRTH_S = 0.2, 2.0  # Home Assistant asks for a random delay, so that not all devices answer at once


class Publisher:
    """Call `update` often. It never waits, and says through `tell` when the broker comes or goes."""

    def __init__(self, broker: Broker, tell: Callable[[str], None]) -> None:
        self._broker, self._tell = broker, tell
        self._session: Session | None = None

    def update(self, watch: Watch) -> None:
        if watch.info:  # the last will needs the device's id, so connecting waits for the board
            device = name_device(self._broker.device_name, watch.info.board_id)
            if not self._session or self._session.device != device:
                self.close()
                self._session = Session(self._broker, device, self._tell)
        if self._session:
            self._session.update(watch)

    def close(self) -> None:
        if self._session:
            self._session.close()


class Session:
    """One device on the broker, through every outage of either."""

    def __init__(self, broker: Broker, device: Device, tell: Callable[[str], None]) -> None:
        self.device, self._broker, self._tell = device, broker, tell
        topics = device.topic("energy"), BIRTH_TOPIC
        self._connection = Connection(broker, f"chargeend-{device.id}", device.topic("status"), topics)
        self._is_up = False
        self._reported = ""
        self._retained: dict[str, str] = {}  # what the broker has from this connection
        self._reading: Reading | None = None  # the last that was published, or that went stale
        self._energy: Energy | None = None
        self._state_due_s, self._announce_due_s = 0.0, math.inf

    def update(self, watch: Watch) -> None:
        for event in self._connection.events():
            self._take(event)
        now_s = time.monotonic()
        if now_s >= self._announce_due_s:
            self._announce_due_s = math.inf
            self._retained.clear()
        if watch.trouble or not watch.info or not watch.reading:
            self._reading = watch.reading
            self._retain(self.device.topic("status"), OFFLINE)
        elif self._is_up and watch.reading is not self._reading and now_s >= self._state_due_s:
            self._reading, self._state_due_s = watch.reading, now_s + LEAST_GAP_S
            self._publish(watch.reading, watch.info, watch.history)

    def close(self) -> None:
        self._connection.close()

    def _take(self, event: Event) -> None:
        if isinstance(event, Up):
            self._is_up = True
            self._retained.clear()
            self._report(f"publishing to {self._broker}, under {self.device.topic('')}")
        elif isinstance(event, Down):
            self._is_up = False
            self._report(f"the broker {self._broker} {event.cause}; trying again")
        elif event.topic == BIRTH_TOPIC:
            if event.payload == ONLINE.encode():
                due_s = time.monotonic() + random.uniform(*AFTER_BIRTH_S)
                self._announce_due_s = min(self._announce_due_s, due_s)
        elif event.retain and not self._energy:
            self._energy = read_energy(bytes(event.payload))

    def _publish(self, reading: Reading, info: Info, history: Totals | None) -> None:
        device = self.device
        self._retain(device.config_topic, json.dumps(make_discovery(device, info)))
        if history:
            self._energy = advance(self._energy, info.board_id, *meters_uwh(history))
            self._retain(device.topic("energy"), self._energy.to_json())
        self._retain(device.topic("status"), ONLINE)
        state = make_state(reading, info, history, self._energy if history else None)
        self._connection.publish(device.topic("state"), json.dumps(state))

    def _retain(self, topic: str, payload: str) -> None:
        if self._is_up and self._retained.get(topic) != payload:
            self._retained[topic] = payload
            self._connection.publish(topic, payload, retain=True)

    def _report(self, text: str) -> None:
        if text != self._reported:
            self._reported = text
            self._tell(text)
