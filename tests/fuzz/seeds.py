"""For each fuzzer, valid inputs to start from."""

import json
import re
import struct
from pathlib import Path

from scapy.layers.inet import ICMP, IPOption_RR, TCP
from scapy.layers.inet6 import IPv6ExtHdrHopByHop
from scapy.layers.l2 import ARP

from tests.system import echoes
from tests.system.frames import BROADCAST, OPAQUE, Entry, ipv4, ipv6, rx
from tests.system.live.test_frr_network import LINKS, databases
from tests.system.programs import TOP

ROUTER = Path(__file__).parent / "router"
EXAMPLES = TOP / "config/examples"


def files(folder, *patterns):
    return [path.read_bytes() for pattern in patterns for path in sorted(folder.glob(pattern))]


def piece(data):
    return struct.pack("!H", len(data)) + data


def config():
    return files(ROUTER, "[pr]*.yaml") + files(EXAMPLES, "*.yaml", "frr/*.yaml")


def network():
    return files(ROUTER, "network.yaml") + files(EXAMPLES, "*/network.yaml", "*/links.csv") + [
        b"NODES 2\nlabel x y\na 0 1\nb 2.5 3\n\nEDGES 1\nlabel src dest weight bw delay\n"
        b"e 0 1 1 100 5\n",
        b'graph [ directed 0 node [ id 0 label "a" Latitude 1.5 Longitude 2 ]\n'
        b'node [ id 1 label "b&amp;" ] edge [ source 0 target 1 LinkLabel "10 Gbps"\n'
        b'LinkSpeed "1" LinkSpeedUnits "G" LinkSpeedRaw 1000.0 ] ]\n',
        b'<?xml version="1.0"?><graphml><key attr.name="label" for="node" id="d0"/>'
        b'<key attr.name="LinkSpeedRaw" for="edge" id="d1"/><graph edgedefault="undirected">'
        b'<node id="0"><data key="d0">a</data></node><node id="1"/>'
        b'<edge source="0" target="1"><data key="d1">1e9</data></edge></graph></graphml>',
        "from;to;bandwidth (Mb/s)\r\na;\"b;c\";1,5\r\n".encode("utf-16")]


def demands():
    return [
        b"version: 1\ndemands:\n"
        b"- {name: x, from: r1, to: d, bandwidth: 1M, priority: 3, max-hops: 4, avoid: [a]}\n"
        b"- {from: r1, to: [a, c], bandwidth: 2M, class: voice, channel: [192.0.2.1, 232.1.1.1],\n"
        b"   tree: [r1-a, r1-r2, r2-c]}\n",
        b"name,from,to,bandwidth,class,max-delay\nx,r1,d,1M,voice,5ms\ny,a,r1;c,2 Mb/s,,\n",
        b"DEMANDS 2\nlabel src dest bw\nx 0 1 100\ny 2 5 30\n",
        (b"0 1 2 3 4 5 " * 6 + b"\n") * 2]


def echo():
    fecs = [echoes.prefix("10.255.0.1/32"), echoes.prefix_segment("2001:db8::1/128"),
            echoes.adjacency("10.0.2.1", "10.0.2.2"), echoes.nil(0)]
    return [echoes.message(echoes.targets(fec, fecs[0]), echoes.tlv(3, b"\2pad"),
                           echoes.mapping("10.0.1.1", [100], old=old, flags=2))
            for fec in fecs for old in (False, True)]


def frames():
    mended, plain, run = 4, 16, 32
    packets = [ipv4(), ipv6(), ipv4(inner=TCP(), tos=46 << 2), ipv4("232.1.1.1"), ipv6("ff3e::1"),
               ipv4("10.0.1.1", inner=ICMP()), ipv6(inner=IPv6ExtHdrHopByHop() / TCP()),
               ipv4("203.0.113.1", data=bytes(1300), options=[IPOption_RR()]),
               ipv6("2001:db8:3::9", data=bytes(1300))]
    stacks = [[], *([label] for label in range(100, 107)), [102, 7, 999, 103], [0], [1, 100],
              [Entry(103, ttl=1)]]
    found = [rx(stack, packet) for stack in stacks for packet in packets]
    found += [rx([103], OPAQUE, vlans=[0]),
              rx([], bytes(ARP(pdst="10.0.1.1")), to=BROADCAST, ethertype=0x806)]
    found += [rx([label], echoes.request(message, chksum=0))
              for label in (102, Entry(100, ttl=1)) for message in echo()]
    return [bytes([mended | flags]) + frame for frame in found for flags in (0, plain | run)]


def bfd():
    def packet(state, yours):
        return piece(struct.pack("!BBBBIIIII", 0x20, state << 6, 3, 24, 7, yours, 10000, 10000, 0))

    return [b"\x0a".join([packet(1, 0), packet(2, 1), packet(3, 1), packet(0, 1)])]


def frr():
    return files(TOP / "tests/unit/rib/answers", "*.json") + [
        json.dumps(answer).encode() for answer in databases({2: LINKS[2]}).values()]


def netlink():
    def attribute(kind, value):
        return struct.pack("=HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)

    def message(kind, fixed, *attributes):
        return struct.pack("=IHHII", 0, kind, 0, 0, 0) + fixed + b"".join(attributes)

    address, two = bytes([10, 0, 2, 2]), struct.pack("=I", 2)
    labeled = attribute(21, b"\1\0") + attribute(22, attribute(1, b"\0\1\1\0"))
    hop = attribute(5, address) + labeled
    route = struct.pack("=8BI", 2, 32, 0, 0, 254, 188, 0, 1, 0), attribute(1, address)
    return [message(16, struct.pack("=HHiII", 0, 1, 2, 0x10041, 0), attribute(3, b"east\0"),
                    attribute(1, bytes(6))),
            message(20, struct.pack("=4BI", 2, 24, 0, 0, 2), attribute(2, address)),
            message(24, *route, attribute(4, two), hop),
            message(24, *route, attribute(9, struct.pack("=HBBi", 8 + len(hop), 0, 0, 2) + hop)),
            message(28, struct.pack("=IiHBB", 2, 2, 2, 0, 1), attribute(1, address),
                    attribute(2, bytes(6))),
            message(104, struct.pack("=4BI", 0, 0, 0, 0, 0), attribute(1, two),
                    attribute(2, two + bytes(4)))]


def flood():
    return [piece(b"") * skipped + piece(bytes(40)) for skipped in range(24)]


def records():
    return [bytes([topic]) + piece(bytes(size)) for topic in range(10) for size in (8, 100)]


def views():
    return re.findall(r"^\tX\((\w+),", (TOP / "control/api/view_list.h").read_text(), re.M)


def api():
    def upload(name):
        text = "5a" * 32 if name == "shunt.key" else (ROUTER / name).read_text()
        return {"command": "upload", "path": name, "text": text}

    entries = [{"label": 500, "port": "east", "via": "10.0.2.2", "out": [600]},
               {"prefix": "192.0.2.0/24", "group": "both"}]
    sessions = [
        *([{"command": "show", "view": view, "cursor": 0}] for view in views()),
        [*map(upload, ["router.yaml", "network.yaml", "shunt.key"]),
         {"command": "apply", "confirm_us": 1000000, "limit": 5}, {"command": "confirm"}],
        [{"command": "rollback"}],
        [{"command": "batch", "entries": entries}],
        [{"command": "batch", "defaults": {"lsp": "one"}, "entries": [{"label": 501}]},
         {"command": "get", "entries": [{"label": 501}]},
         {"command": "batch", "entries": [{"op": "delete", "label": 501}]}],
        [{"command": "mark"}, {"command": "sweep"}],
        [{"command": "balancing", "mode": "observing", "max_move": 0.5}],
        [{"command": "drain", "name": "a", "undo": False}],
        [{"command": "feed", "lifetime_us": 1000,
          "links": [{"from": "c", "to": "d", "load_bps": 4.2e6, "failed": False}]}],
        [{"command": "locate", "target": "one", "fec": "ldp:10.255.0.9/32"}],
        [{"command": "probe", "target": "198.51.100.1", "timeout_us": 1000, "size": 100, "ttl": 2,
          "trace": True, "expect": {"router": "10.0.2.2", "address": "10.0.2.2", "mtu": 1500,
                                    "labels": [201]}}],
        *([{"command": "trace", "port": "west", "readdress": True,
            "frame": rx([label], ipv4()).hex()}] for label in (103, 104)),
        [{"command": "capture", "port": "east", "drops": ["any"], "snapshot": 64, "count": 5,
          "program": [[40, 0, 0, 12], [6, 0, 0, 1]]}, {"command": "captured", "stop": True}]]
    return ["".join(f"{json.dumps(each)}\n" for each in session).encode() for session in sessions]


def http():
    return [f"{method} {path} HTTP/1.1\r\nHost: localhost:9100\r\n\r\n".encode()
            for method, path in [("GET", "/metrics"), ("HEAD", "/"), ("GET", "/page/map.js"),
                                 ("GET", "/api/router"), ("GET", "/api/map"),
                                 ("GET", "/api/history?cursor=1"), ("POST", "/api/lsps")]]


SEEDS = {seeds.__name__: seeds for seeds in (api, bfd, config, demands, echo, flood, frames, frr,
                                             http, netlink, network, records)}


def words():
    """A dictionary, of the keys and names that the readers look for."""
    sources = [*(TOP / "config").rglob("*.c"), *(TOP / "control/api").rglob("*.c")]
    return "".join(sorted({f"{word}\n" for path in sources
                           for word in re.findall(r'"[A-Za-z][\w-]{1,24}"', path.read_text())}))
