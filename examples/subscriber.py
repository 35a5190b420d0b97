"""Act on answers. Usage: python subscriber.py [HOST [PORT]]"""

import asyncio
import json
import sys
from collections import deque

import aiomqtt


async def main(host: str = "127.0.0.1", port: str = "1883") -> None:
    seen: deque[str] = deque(maxlen=1000)
    # With a clean session, no broker stores answers to deliver them late.
    async with aiomqtt.Client(host, int(port), clean_session=True) as client:
        await client.subscribe("ayenay/+/choice", qos=1)
        async for message in client.messages:
            choice = json.loads(message.payload)
            headset = message.topic.value.split("/")[
                -2
            ]  # the broker guards the topic, not the body
            # QoS 1 may deliver a message twice, and a trial may have two triggers.
            trial = choice["question"]["id"] if choice["question"] else choice["id"]
            if choice["answer"] == "unsure":
                print(f"{headset}: unsure ({choice['reason']})")
            elif (key := f"{headset}/{trial}") not in seen:
                seen.append(key)
                print(f"{headset}: {choice['answer']} (p_yes {choice['p_yes']:.2f})")


if __name__ == "__main__":
    # aiomqtt needs a loop that can watch sockets, which Windows' default cannot.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(main(*sys.argv[1:]))
