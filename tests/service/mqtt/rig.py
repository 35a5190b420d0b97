"""Real links and brokers without the EEG, and a client that does only what it is told."""

import asyncio
import socket
import struct
import threading
from contextlib import AsyncExitStack

from acquisition.types import Question
from classifiers.choice.payload import unanswered
from service.messages import Drops, Envelope, Status
from service.mqtt.embedded import embedded_broker
from service.mqtt.endpoint import Endpoint
from service.mqtt.link import BrokerLink
from service.settings.definition import ServiceSettings
from service.settings.network import Address
from tests.harness import free_port, wait_until


def at(port, *others, password=None):
    first, *rest = (Address("127.0.0.1", each) for each in (port, *others))
    return Endpoint(first, None, password and "ayenay", password, tuple(rest))


class Host:
    def __init__(self):
        self.loop = asyncio.SelectorEventLoop()
        self._thread = threading.Thread(target=self.loop.run_forever)
        self._thread.start()
        self._stack = AsyncExitStack()

    def wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(30)

    def call(self, function, *arguments):
        async def called():
            return function(*arguments)

        return self.wait(called())

    def broker(self, password=None, headsets=("default",), port=None):
        listen = at(port or free_port(), password=password)
        broker = embedded_broker(listen, ServiceSettings(), headsets)
        return self.wait(self._stack.enter_async_context(broker))

    def instance(self, endpoint, name="a", headset="default", **options):
        instance = self.call(lambda: Instance(self, endpoint, name, headset, **options))
        self._stack.push_async_callback(instance.end)
        return instance

    def close(self):
        self.wait(self._stack.aclose())
        self.wait(asyncio.sleep(0.05))
        self.wait(self.loop.shutdown_default_executor())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()


class Instance:
    """Its name is its status's `stream`, and the text of each question that it answers."""

    def __init__(self, host, endpoint, name, headset, home_assistant=False, kind="choice"):
        self._options = ("Tea", "Milk") if kind == "selection" else ()
        self._host, self._envelope, self.name = host, Envelope(headset), name
        self.drops = Drops()
        self.link = BrokerLink(endpoint, self._envelope, self.drops, self._asked, home_assistant)
        self.link.send_status(self._envelope.wrap(Status(state="online", stream=name)))
        self._task = asyncio.create_task(self.link.run())

    def _asked(self, body, retained):
        self.choose_now(body.decode())

    def choose_now(self, id, life_s=2.0):
        question = Question(0.0, id, self.name, options=self._options)
        message = self._envelope.wrap(unanswered(question, "no_model"))
        self.link.send_decision(message, message.encode(), life_s)

    def choose(self, id, life_s=2.0):
        self._host.call(self.choose_now, id, life_s)

    def serving(self):
        wait_until(lambda: self.link._election.is_leader, 20, f"{self.name} to serve")
        return self

    def holding_back(self):
        wait_until(
            lambda: self.link.held_back and self.link._client and self.link.problem,
            20,
            "it to hold back",
        )
        return self

    async def end(self):
        self._task.cancel()
        await asyncio.wait([self._task])
        assert self._task.cancelled() or not self._task.exception()

    def die(self):
        self._host.wait(self.end())

    def stop(self):
        self._host.wait(self.link.publish_offline(self._envelope.wrap(Status(state="offline"))))
        self.die()


def answers(seen, kind="choice"):
    """(question id, who answered) for each choice."""
    return [(each["question"]["id"], each["question"]["text"]) for each in seen.of(kind)]


def _text(value):
    value = value if isinstance(value, bytes) else value.encode()
    return struct.pack("!H", len(value)) + value


class Wire:
    """MQTT 3.1.1 on a plain socket. It neither pings nor acknowledges."""

    def __init__(self, port, id="wire", password=None, will=None, clean=True, keepalive=0):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=10)
        flags = 2 * clean | (0x2C if will else 0) | (0xC0 if password else 0)
        fields = [id, *(will or ()), *(("ayenay", password) if password else ())]
        header = _text("MQTT") + struct.pack("!BBH", 4, flags, keepalive)
        self.send(0x10, header + b"".join(map(_text, fields)))
        self.resumed, self.code = self.receive()[1]

    def send(self, kind, body=b""):
        length, rest = bytearray(), len(body)
        while not length or rest:
            rest, digit = divmod(rest, 128)
            length.append(digit | 128 * bool(rest))
        self.socket.sendall(bytes([kind]) + length + body)

    def _read(self, n):
        data = b""
        while len(data) < n:
            if not (more := self.socket.recv(n - len(data))):
                raise ConnectionResetError
            data += more
        return data

    def receive(self):
        kind, length = self._read(1)[0], 0
        for shift in range(0, 28, 7):
            digit = self._read(1)[0]
            length |= (digit & 127) << shift
            if digit < 128:
                break
        return kind, self._read(length)

    def subscribe(self, topic, qos=1):
        self.send(0x82, b"\0\1" + _text(topic) + bytes([qos]))
        assert self.receive()[0] == 0x90
        return self

    def publish(self, topic, body, retain=False):
        self.send(0x32 | retain, _text(topic) + b"\0\2" + body)
        assert self.receive()[0] == 0x40

    def topics_until(self, last):
        """The topics of what arrives, up to a message on `last`."""
        topics = []
        while last not in topics:
            kind, body = self.receive()
            if kind >> 4 == 3:
                topics.append(body[2 : 2 + int.from_bytes(body[:2])].decode())
        return topics

    def is_dropped(self):
        """Waits for it, for up to 10 s of silence."""
        try:
            while True:
                self.receive()
        except OSError as error:
            return isinstance(error, ConnectionError)

    def close(self):
        self.socket.close()
