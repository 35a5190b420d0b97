"""Connects to a broker, or to the next node of a cluster, and says why when it cannot."""

import secrets
from collections import deque
from contextlib import suppress

import aiomqtt

from service.mqtt.client import MOST_INBOUND, HandshakeTimeout, MqttClient, ProtocolRefused
from service.mqtt.endpoint import CLIENT_ID_PREFIX, Endpoint

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.1, 2.0
# Python 3.13 demands these of a CA's certificate; the words are OpenSSL's.
_STRICT_CHECKS = ("key usage", "not marked critical", "key identifier")


class BrokerConnector:
    """Makes one connection after another, to the same node until it fails."""

    def __init__(
        self,
        endpoint: Endpoint,
        id_prefix: str = CLIENT_ID_PREFIX,
        most_inbound: int = MOST_INBOUND,
    ) -> None:
        self._most_inbound = most_inbound
        self._nodes = deque(endpoint.nodes)
        # Each node gets its own client id, or the cluster would wait for the dead node's session.
        self._identifiers = {
            node.address: f"{id_prefix}{secrets.token_hex(8)}" for node in self._nodes
        }
        # None means not yet known.
        self._mqtt_5: bool | None = False if endpoint.embedded else None
        self._failures = 0

    @property
    def node(self) -> Endpoint:
        """The node in use, or the next one to try."""
        return self._nodes[0]

    @property
    def identifier(self) -> str:
        return self._identifiers[self.node.address]

    async def connect(self, will: aiomqtt.Will | None) -> MqttClient:
        """Connect with MQTT 5, for its message expiry, unless the broker knows only 3.1.1."""
        if self._mqtt_5 is None:
            try:
                return await self._connect(will, True)
            except HandshakeTimeout:
                # Some brokers ignore MQTT 5. Tell them from one that had stalled and is back.
                await (await self._connect(None, False)).leave()
                self._mqtt_5 = None
                with suppress(ProtocolRefused):
                    return await self._connect(will, True)
            except ProtocolRefused:
                pass
        try:
            return await self._connect(will, bool(self._mqtt_5))
        except ProtocolRefused as error:
            if not isinstance(error, HandshakeTimeout) and not self.node.embedded:
                self._mqtt_5 = None  # Another broker may have taken the address.
            raise

    async def _connect(self, will: aiomqtt.Will | None, mqtt_5: bool) -> MqttClient:
        client = MqttClient(self.node, self.identifier, will, mqtt_5, self._most_inbound)
        await client.__aenter__()
        self._mqtt_5 = mqtt_5
        return client

    def succeeded(self) -> None:
        self._failures = 0

    def failed(self) -> float:
        """Move on to the next node. Returns the seconds to wait, which grow with each round."""
        self._nodes.rotate(-1)
        rounds, within = divmod(self._failures, len(self._nodes))
        self._failures += 1
        if within < len(self._nodes) - 1:
            return 0.0
        return float(min(_FIRST_RETRY_S * 2 ** min(rounds, 8), _LONGEST_RETRY_S))


def explain_failure(node: Endpoint, cause: str) -> str:
    if "authorized" in cause or "password" in cause:
        return f"{node} refused the user name or password ({cause}). Trying again."
    if "verify failed" in cause and any(check in cause.lower() for check in _STRICT_CHECKS):
        return (
            f"The certificates of {node} lack an extension that Python 3.13 and later demand "
            f"({cause}). Issue the CA's again, with the same key and subject: openssl req -new "
            "-x509 -days 3650 -key ca.key -out ca.crt -addext keyUsage=critical,keyCertSign,cRLSign"
            ". The broker's own needs a subjectAltName and an authorityKeyIdentifier."
        )
    return f"No broker at {node}: {cause}. Trying again."
