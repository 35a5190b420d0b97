"""The broker that runs inside the service when none is given."""

from service.mqtt.embedded.server import embedded_broker

__all__ = ["embedded_broker"]
