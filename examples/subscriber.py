"""Act on answers. Usage: python subscriber.py [HOST [PORT]]"""

import asyncio
import json
import sys
from collections import deque

import aiomqtt


async def main(host: str = "127.0.0.1", port: str = "1883") -> None:
    seen: deque[str] = deque(maxlen=1000)
    async with aiomqtt.Client(host, int(port)) as client:
        await client.subscribe("ayenay/+/choice", qos=1)
        async for message in client.messages:
            choice = json.loads(message.payload)
            # QoS 1 may deliver a message twice, and a trial may have two triggers.
            trial = choice["question"]["id"] if choice["question"] else choice["id"]
            if choice["answer"] == "unsure":
                print(f"{choice['headset']}: unsure ({choice['reason']})")
            elif (key := f"{choice['headset']}/{trial}") not in seen:
                seen.append(key)
                print(f"{choice['headset']}: {choice['answer']} (p_yes {choice['p_yes']:.2f})")


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
