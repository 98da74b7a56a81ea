"""A real mosquitto on loopback, and a client that keeps all it hears."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

HOST = "127.0.0.1"
USER, PASSWORD = "pack", "s3cret: p@ss/wörd"
PATIENCE_S = 120  # only ever waited out by a test that is failing

_FOLDERS = os.get_exec_path()
MOSQUITTO = shutil.which(
    "mosquitto", path=os.pathsep.join(_FOLDERS + [str(Path(each).parent / "sbin") for each in _FOLDERS])
)
needs_broker = pytest.mark.skipif(
    not (MOSQUITTO and shutil.which("mosquitto_passwd") and shutil.which("openssl")),
    reason="needs mosquitto and openssl, from conda-forge or the system's packages",
)


def wait_until(condition, meanwhile=lambda: None):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        meanwhile()
        time.sleep(0.02)
    return outcome


def _free_ports(count):
    sockets = [socket.create_server((HOST, 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def _run(*command):
    subprocess.run(list(map(str, command)), check=True, capture_output=True)


class Mosquitto:
    """Anyone may use `port`. `tls_port` takes TLS and the password. It keeps nothing over a restart."""

    def __init__(self, folder):
        self.port, self.tls_port = _free_ports(2)
        self.url, self.tls_url = f"mqtt://{HOST}:{self.port}", f"mqtts://{USER}@{HOST}:{self.tls_port}"
        self.certificate, self._config, self._log = (folder / name for name in ("ca.pem", "conf", "log"))
        key, passwords = folder / "key.pem", folder / "passwords"
        request = f"req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN={HOST}"
        names = f"subjectAltName=IP:{HOST}"
        _run("openssl", *request.split(), "-addext", names, "-keyout", key, "-out", self.certificate)
        _run("mosquitto_passwd", "-c", "-b", passwords, USER, PASSWORD)
        self._config.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} {HOST}\nallow_anonymous true\n"
            f"listener {self.tls_port} {HOST}\nallow_anonymous false\npassword_file {passwords}\n"
            f"certfile {self.certificate}\nkeyfile {key}\n"
        )
        self._listeners = []
        self.start()

    def start(self):
        with self._log.open("w") as log:
            self.process = subprocess.Popen([MOSQUITTO, "-c", self._config], stdout=log, stderr=log)
        wait_until(lambda: " running" in self._log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self._log.read_text()

    def stop(self):
        while self._listeners:
            self._listeners.pop().client.disconnect()
        self.process.kill()
        self.process.wait()

    def listen(self):
        self._listeners.append(Listener(self.port))
        return self._listeners[-1]


class Listener:
    def __init__(self, port):
        self.messages, subscribed = [], []
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.on_subscribe = lambda *_all: subscribed.append(True)
        self.client.connect(HOST, port)
        self.client.loop_start()
        self.client.subscribe("#")
        wait_until(lambda: subscribed)

    def send(self, topic, payload, retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_S)

    def heard(self, leaf):
        """The payloads on every topic of ours that ends so."""
        ours = [each for each in self.messages if "chargeend" in each.topic]
        return [each.payload.decode() for each in ours if each.topic.endswith("/" + leaf)]

    def json(self, leaf):
        return [json.loads(payload) for payload in self.heard(leaf)]
