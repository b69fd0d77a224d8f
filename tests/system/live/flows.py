"""Which port each of many flows leaves a router by."""

import itertools

from tests.system.live.rig import DESTINATION, port_mac
from tests.system.live.wire import flow_and_number
from tests.testbed.traffic import flow_frames
from tests.testbed.waiting import wait_for

FLOWS = 600
ONE_OF_EACH_FLOW = list(itertools.islice(
    flow_frames(port_mac("west"), DESTINATION, [1] * FLOWS, 100), FLOWS))
MPLS = b"\x88\x47"


class Flows:
    """They come in by west, and leave by one of `exits` under one label."""

    def __init__(self, rig, exits):
        self._west = rig.wire("west")
        self._wires = {port: rig.wire(port) for port in exits}

    def send(self):
        self._west.send(*ONE_OF_EACH_FLOW)

    def ports(self):
        """Sends a packet of each flow, and returns {flow: port}."""
        taken = {}

        def all_arrived():
            for port, wire in self._wires.items():
                taken.update((flow_and_number(frame, 1)[0], port) for frame in wire.take()
                             if frame[12:14] == MPLS)
            return len(taken) == FLOWS

        self.send()
        wait_for("a packet of each flow", all_arrived, 10)
        return taken

    def exits(self):
        return set(self.ports().values())
