"""The forwarding rules once more, written from the RFCs and the manual as plainly as can be.

It shares nothing with the router. It leaves out ICMP, fragments, trees, and packets for the router.
"""

import struct
from ipaddress import ip_address, ip_network
from typing import NamedTuple

MPLS, UPSTREAM_MPLS, VLAN = 0x8847, 0x8848, 0x8100
ETHERTYPES = {4: 0x0800, 6: 0x86DD}
HEADER_SIZES = {4: 20, 6: 40}
MOST_POPS = 16
NO_SOURCES = [*map(ip_network, ["0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/127", "fe80::/10",
                                "ff00::/8"])]
NO_DESTINATIONS = [*map(ip_network, ["0.0.0.0/8", "127.0.0.0/8", "240.0.0.0/4", "::/127",
                                     "fe80::/10"])]
GROUPS = [*map(ip_network, ["224.0.0.0/4", "ff00::/8"])]


class Dropped(Exception):
    pass


def require(condition, reason):
    if not condition:
        raise Dropped(reason)


class Label(NamedTuple):
    value: int
    tc: int
    ttl: int


def mac(text):
    return bytes.fromhex(text.replace(":", ""))


def checksum(header):
    total = sum(struct.unpack(f"!{len(header) // 2}H", header))
    while total > 0xffff:
        total = (total & 0xffff) + (total >> 16)
    return total ^ 0xffff


class Ip:
    """A packet that has at least its fixed header."""

    def __init__(self, data, version):
        require(len(data) >= HEADER_SIZES[version], "truncated")
        self.data, self.version = data, version
        if version == 4:
            self.ttl, self.dscp, addresses = data[8], data[1] >> 2, (data[12:16], data[16:20])
        else:
            self.ttl, self.dscp = data[7], int.from_bytes(data[:2]) >> 6 & 63
            addresses = data[8:24], data[24:40]
        self.source, self.destination = map(ip_address, addresses)

    def check_and_trim(self):  # E1, E3, R7
        data = self.data
        require(data[0] >> 4 == self.version, "bad-ip-header")
        if self.version == 4:
            header_size, size = (data[0] & 15) * 4, int.from_bytes(data[2:4])
            require(header_size >= 20, "bad-ip-header")
            require(header_size <= size <= len(data), "bad-ip-length")
            require(checksum(data[:header_size]) == 0, "bad-ip-checksum")
        else:
            size = 40 + int.from_bytes(data[4:6])
            require(size <= len(data), "bad-ip-length")
        self.data = data[:size]

    def __bytes__(self):
        """The header's sum stays as it was, so a bad checksum stays bad (E4)."""
        data = bytearray(self.data)
        if self.version == 4:
            data[1], data[8], data[10:12] = self.dscp << 2 | data[1] & 3, self.ttl, b"\0\0"
            data[10:12] = checksum(data[:20] + checksum(self.data[:20]).to_bytes(2)).to_bytes(2)
        else:
            data[:2] = (int.from_bytes(data[:2]) & 0xf03f | self.dscp << 6).to_bytes(2)
            data[7] = self.ttl
        return bytes(data)


class Model:
    def __init__(self, config):
        self.config, self.settings = config, config["router"]
        self.macs = {(each["port"], each["address"]): mac(each["mac"])
                     for each in config["neighbors"]}
        self.routes = sorted(((ip_network(prefix), entry) for prefix, entry in
                              config["routes"].items()), key=lambda route: -route[0].prefixlen)
        self.tc_of = {dscp: each["tc"] for each in config["classes"].values()
                      for dscp in each["dscp"]}
        self.dscp_of = {each["tc"]: each["dscp"][0] for each in config["classes"].values()}

    def fates(self, port, frame):
        """A drop's reason, or each (port, frame) that may leave: a group has several."""
        try:
            return self.receive(port, frame)
        except Dropped as dropped:
            return dropped.args[0]

    def receive(self, port, frame):
        ports = self.config["ports"]
        require(len(frame) >= 14, "truncated")
        is_ours = frame[:6] == mac(ports[port]["mac"])
        kind, rest = int.from_bytes(frame[12:14]), frame[14:]
        if kind == VLAN:  # R2
            require(len(rest) >= 4, "truncated")
            vlan, kind, rest = int.from_bytes(rest[:2]) & 0xfff, int.from_bytes(rest[2:4]), rest[4:]
            port = f"{port}.{vlan}" if vlan else port
            require(port in ports, "unknown-vlan")
        require(is_ours, "not-our-mac")  # R1
        if kind in (MPLS, UPSTREAM_MPLS):
            require(ports[port]["mpls"], "mpls-disabled")  # R4
            require(kind == MPLS, "upstream-label")  # R3
            return self.switch(*self.read_stack(rest))
        require(kind in ETHERTYPES.values(), "unknown-ethertype")
        return self.route(Ip(rest, 4 if kind == ETHERTYPES[4] else 6))

    def read_stack(self, rest):
        stack, word = [], 0
        while not word & 0x100:  # R5, R6
            require(len(rest) >= 4, "truncated")
            word, rest = int.from_bytes(rest[:4]), rest[4:]
            stack.append(Label(word >> 12, word >> 9 & 7, word & 255))
        return stack, rest

    def is_uniform(self, entry):
        return entry.get("ttl-model", self.settings["ttl-model"]) == "uniform"

    def exposed_version(self, payload, allowed):  # L4
        version = payload[0] >> 4 if payload else 0
        require(version in ETHERTYPES and allowed in ("ip", f"ipv{version}"), "bad-payload")
        return version

    def hand_class_down(self, tc, stack, ip=None):
        """Returns the stack (Q2 to Q4)."""
        if self.settings["class-model"] != "uniform":
            return stack
        if not stack and self.tc_of.get(ip.dscp, 0) != tc:
            ip.dscp = self.dscp_of.get(tc, tc << 3)
        return stack and [stack[0]._replace(tc=tc), *stack[1:]]

    def switch(self, stack, payload):
        for pops in range(MOST_POPS + 1):
            top, *stack = stack
            if top.value in (0, 2):  # L6
                entry = {"lookup": True, "payload": "ipv6" if top.value else "ipv4"}
            else:
                require(top.value >= 16, "reserved-label")  # L8, L10
                require(top.value in self.config["labels"], "unknown-label")  # L5
                entry = self.config["labels"][top.value]
            if "lookup" not in entry:
                require(top.ttl > 1, "ttl-expired")  # T1
                return [self.leave(way, top, stack, payload, entry.get("payload", "ip"))
                        for way in self.ways(entry)]
            require(pops < MOST_POPS, "too-many-pops")  # L13
            if not stack:  # L3, T6
                ip = Ip(payload, self.exposed_version(payload, entry.get("payload", "ip")))
                ip.ttl = top.ttl if self.is_uniform(entry) else ip.ttl
                self.hand_class_down(top.tc, [], ip)
                return self.route(ip, top.tc)
            stack = self.hand_class_down(top.tc, stack)
            if self.is_uniform(entry):
                stack[0] = stack[0]._replace(ttl=top.ttl)

    def ways(self, entry):
        if "group" in entry:
            return [self.config["lsps"][name]
                    for name in self.config["groups"][entry["group"]]["members"]]
        return [self.config["lsps"][entry["lsp"]] if "lsp" in entry else entry]

    def leave(self, way, top, stack, payload, allowed):
        ttl = top.ttl - 1
        if way["out"]:  # L1, L2, T3
            above = ttl if self.is_uniform(way) else self.settings["pipe-ttl"]
            pushed = [Label(value, top.tc, above) for value in way["out"]]
            return self.send(way, [*pushed[:-1], pushed[-1]._replace(ttl=ttl), *stack], payload)
        if stack:  # T4, T5
            exposed = stack[0]._replace(ttl=ttl) if self.is_uniform(way) else stack[0]
            return self.send(way, self.hand_class_down(top.tc, [exposed, *stack[1:]]), payload)
        version = self.exposed_version(payload, allowed)
        if not self.is_uniform(way) and len(payload) < HEADER_SIZES[version]:
            return self.send(way, [], payload)
        ip = Ip(payload, version)
        ip.ttl = ttl if self.is_uniform(way) else ip.ttl
        self.hand_class_down(top.tc, [], ip)
        return self.send(way, [], bytes(ip))

    def route(self, ip, popped_tc=None):
        ip.check_and_trim()
        require(not any(ip.source in each for each in NO_SOURCES), "martian-source")  # E2, E3
        require(not any(ip.destination in each for each in NO_DESTINATIONS), "martian-destination")
        require(not any(ip.destination in each for each in GROUPS), "ip-multicast")
        entry = next((entry for prefix, entry in self.routes if ip.destination in prefix), None)
        require(entry, "no-route")  # E6
        require(ip.ttl > 1, "ttl-expired")  # T2
        ip.ttl -= 1
        by_dscp = (popped_tc is None or self.settings["class-model"] == "short-pipe"
                   or not self.config["classes"])
        tc = self.tc_of.get(ip.dscp, 0) if by_dscp else popped_tc  # Q1
        return [self.send(way, [
            Label(value, tc, ip.ttl if self.is_uniform(way) else self.settings["pipe-ttl"])
            for value in way["out"]], bytes(ip)) for way in self.ways(entry)]

    def send(self, way, stack, payload):
        port = self.config["ports"][way["port"]]
        device = port.get("parent", way["port"])
        labels = b"".join(
            (label.value << 12 | label.tc << 9 | (depth == len(stack)) << 8 | label.ttl).to_bytes(4)
            for depth, label in enumerate(stack, 1))
        require(len(labels + payload) <= port["mpls-mtu" if stack else "mtu"], "mtu-exceeded")  # M1
        tag = struct.pack("!HH", VLAN, port["vlan"]) if "vlan" in port else b""
        kind = MPLS if stack else ETHERTYPES[payload[0] >> 4]
        return device, (self.macs[way["port"], way["via"]]
                        + mac(self.config["ports"][device]["mac"])
                        + tag + kind.to_bytes(2) + labels + payload).ljust(60, b"\0")  # R7
