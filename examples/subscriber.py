"""Act on one headset's answers. Usage: python subscriber.py [HOST [PORT [HEADSET]]]"""

import asyncio
import json
import sys
from collections import deque

import aiomqtt


async def main(host: str = "127.0.0.1", port: str = "1883", headset: str = "default") -> None:
    seen: deque[str] = deque(maxlen=1000)
    # With a clean session, no broker stores answers to deliver them late.
    async with aiomqtt.Client(host, int(port), clean_session=True) as client:
        # With `+` for the headset, anyone could publish a `yes` under an id that is not in use.
        await client.subscribe(f"ayenay/{headset}/choice", qos=1)
        async for message in client.messages:
            choice = json.loads(message.payload)
            # QoS 1 may deliver a message twice, and a trial may have two triggers.
            trial = choice["question"]["id"] if choice["question"] else choice["id"]
            if choice["answer"] == "unsure":
                print(f"{headset}: unsure ({choice['reason']})")
            elif trial not in seen:
                seen.append(trial)
                print(f"{headset}: {choice['answer']} (p_yes {choice['p_yes']:.2f})")


if __name__ == "__main__":
    # aiomqtt needs a loop that can watch sockets, which Windows' default cannot.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(main(*sys.argv[1:]))
