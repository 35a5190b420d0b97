"""The floor: pylsl in a thread, asyncio, aiomqtt at QoS 1, and no computation."""

import asyncio
import json
import os
import socket
import threading

import aiomqtt
import pylsl


async def main():
    loop, counts = asyncio.get_running_loop(), asyncio.Queue()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bench")[0], as_numpy=True)

    def pull():
        count = 0
        while True:
            count += len(inlet.pull_chunk(pylsl.FOREVER, 32)[1])
            loop.call_soon_threadsafe(counts.put_nowait, count)

    threading.Thread(target=pull, daemon=True).start()
    port, no_delay = int(os.environ["BENCH_PORT"]), (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    async with aiomqtt.Client("127.0.0.1", port, socket_options=[no_delay]) as client:
        while True:
            body = json.dumps({"sample": await counts.get() - 1, "p_yes": 0.5})
            await client.publish("ayenay/bench/choice", body, qos=1)


if __name__ == "__main__":
    asyncio.run(main())
