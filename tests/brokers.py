"""A real broker on loopback, and a subscriber that remembers what it heard.

with Broker() as broker, Subscriber(broker.port) as subscriber:
    reading = subscriber.wait_for("nightpulse/bed/state", lambda message: message.json["present"]).json
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

import paho.mqtt.client as paho
import pytest

from edge.outputs.mqtt.embedded_broker import EmbeddedBroker

HOST = "127.0.0.1"
DEADLINE_S = 30
_PORTS_EACH = 500
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")

needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")


def _own_ports():
    """Below those that the system gives out, and apart from other workers', so that a free one stays free."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    return (12_000 + _PORTS_EACH * (worker % 40) + turn % _PORTS_EACH for turn in count(os.getpid()))


_PORTS = _own_ports()


def free_port():
    for port in islice(_PORTS, _PORTS_EACH):
        with suppress(OSError), socket.create_server((HOST, port)):
            return port
    raise OSError("all of this worker's ports are taken")


def wait_until(condition, what="the condition", timeout_s=DEADLINE_S):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"waited {timeout_s} s for {what}"
        time.sleep(0.01)
    return result


class Broker:
    """Mosquitto where it is installed, otherwise the embedded broker. The port outlasts a restart.

    `config` is more lines for mosquitto.conf; tests that give it are marked `needs_mosquitto`.
    """

    host = HOST

    def __init__(self, config="allow_anonymous true", embedded=not MOSQUITTO):
        self.port = free_port()
        self._config = config
        self._embedded = EmbeddedBroker(self.port) if embedded else None
        self._running = False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if self._embedded:
            self._embedded.__enter__()
        else:
            self._folder = tempfile.TemporaryDirectory()
            path = Path(self._folder.name, "mosquitto.conf")
            # Started by root, Mosquitto would become a user who cannot read the test's files.
            path.write_text(f"user root\nlistener {self.port} {HOST}\n{self._config}\n")
            self._process = subprocess.Popen([MOSQUITTO, "-c", path], stderr=subprocess.DEVNULL)
            wait_until(self._listening, "Mosquitto to listen")
        self._running = True

    def stop(self):
        """Retained messages are forgotten, as with a broker that keeps none on disk."""
        if not self._running:
            return
        self._running = False
        if self._embedded:
            self._embedded.__exit__()
        else:
            self._process.kill()
            self._process.wait()
            self._folder.cleanup()

    def restart(self):
        self.stop()
        self.start()

    def freeze(self, frozen):
        """Mosquitto stops answering, while its sockets stay open."""
        self._process.send_signal(signal.SIGSTOP if frozen else signal.SIGCONT)

    def _listening(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


@dataclass(frozen=True)
class Heard:
    topic: str
    payload: bytes
    retained: bool
    qos: int
    monotonic_s: float

    @property
    def text(self):
        return self.payload.decode()

    @property
    def json(self):
        return json.loads(self.payload, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


class Subscriber:
    """Subscribed by the time it is entered, and again after the broker restarts."""

    def __init__(self, port, topic="#"):
        self.messages = []
        self.subscribed = threading.Event()
        self._port = port
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.reconnect_delay_set(0.05, 0.2)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self.subscribed.set()
        client.on_disconnect = lambda *_: self.subscribed.clear()
        client.on_message = lambda _client, _data, message: self.messages.append(
            Heard(message.topic, message.payload, bool(message.retain), message.qos, time.monotonic())
        )

    def __enter__(self):
        self._client.connect(HOST, self._port)
        self._client.loop_start()
        assert self.subscribed.wait(DEADLINE_S), "the broker did not confirm the subscription"
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def on(self, topic):
        return [message for message in self.messages[:] if paho.topic_matches_sub(topic, message.topic)]

    def wait_for(self, topic, condition=lambda message: True, timeout_s=DEADLINE_S):
        """The first message on the topic, past or to come, that meets the condition."""
        return wait_until(lambda: next(filter(condition, self.on(topic)), None), topic, timeout_s)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(DEADLINE_S)
