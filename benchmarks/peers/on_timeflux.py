"""The node that timeflux.yaml runs."""

from ordinary import Decider
from timeflux.core.node import Node


class Decide(Node):
    def __init__(self):
        self._decider = Decider()

    def update(self):
        if self.i.ready():
            self._decider.feed(self.i.data.to_numpy())
