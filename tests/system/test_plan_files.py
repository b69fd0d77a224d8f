"""The files that `shunt plan` reads: every format, as people save them, and with mistakes."""

import json
import unicodedata
from xml.etree import ElementTree

import pytest

from tests.system.planning import attempt, plan
from tests.system.programs import shared_file

LINKS = "name,from,to,capacity\nnorth,Köln,Bonn,2500000\nsouth,Bonn,Mainz,1000000\n"
DEMANDS = "name,from,to,rate\nvideo,Köln,Mainz,750000\nmail,Mainz,Bonn,1500\n"
LOADS = {("Köln", "Bonn"): (2.5e6, 750e3), ("Bonn", "Köln"): (2.5e6, 0),
         ("Bonn", "Mainz"): (1e6, 750e3), ("Mainz", "Bonn"): (1e6, 1500)}
UNITS = {"b/s": 1, "kb/s": 1e3, "Mb/s": 1e6}

GRAPH = """NODES 3
label x y
Köln 6.9 50.9
Bonn 7.1 50.7
Mainz 8.3 50.0

EDGES 4
label src dest weight bw delay
e0 0 1 1 2500 10
e1 1 0 1 2500 10
e2 1 2 1 1000 10
e3 2 1 1 1000 10
"""
GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="label"/>
<key id="d1" for="edge" attr.name="LinkSpeedRaw"><default>1000000.0</default></key>
<graph edgedefault="undirected">
<edge source="n0" target="n1"><data key="d1">2.5e6</data></edge>
<node id="n0"><data key="d0">K&#246;ln</data></node>
<node id="n1"><data key="d0"> Bonn </data></node>
<node id="Mainz"/>
<edge source="n1" target="Mainz"/>
</graph></graphml>
"""
GML = """Creator "a [tool]"
graph [ # a comment
  node [ id 0 label "K&#246;ln" graphics [ id 7 ] ]
  node [ id 1 label "Bonn" ]
  node [ id 2 label "Mainz" ]
  edge [ source 0 target 1 LinkSpeedRaw 2500000.0 ]
  edge [ source 1 target 2 capacity "1 Mb/s" ]
]
"""
YAML = """# name, from, to, bandwidth
version: 1
nodes: {Köln: {x: -1, y: 2}, Bonn: {}, Mainz: {}}
links: [{a: Köln, b: Bonn, bandwidth: 2.5M, name: north}, {a: Bonn, b: Mainz, bandwidth: 1M}]
"""


@pytest.fixture
def run(tmp_path):
    """Plans from two texts, in files whose names say nothing of their format."""
    def run(network=LINKS, demands=DEMANDS, *options):
        for name, text in ("network", network), ("demands", demands):
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return attempt("network", "demands", "spf", "--json", *options, cwd=tmp_path)
    return run


def loads(process):
    assert process.returncode == 0, process.stderr
    result = json.loads(process.stdout)
    unit = UNITS[result["unit"]]
    found = {(row["from"], row["to"]): (round(row["capacity"] * unit), round(row["load"] * unit))
             for row in result["links"]}
    assert len(found) == len(result["links"])
    return found


def number(case):
    return f"{len(case)}-bytes" if isinstance(case, (str, bytes)) and len(case) > 40 else None


@pytest.mark.parametrize("save", [
    str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.encode("utf-16"), lambda text: text.replace("\n", "\r").encode("cp1252"),
    lambda text: ("\n\n" + text.rstrip()).encode(),
    lambda text: text.replace(" ", "\u00a0").encode()])
@pytest.mark.parametrize("network", [LINKS, GRAPH, GRAPHML, GML, YAML], ids=number)
def test_every_format_gives_the_same_network_however_it_is_saved(run, network, save):
    process = run(save(network), save(DEMANDS.replace("rate", "rate (b/s)")))
    assert (loads(process), process.stderr) == (LOADS, "")


@pytest.mark.parametrize("network", [
    "sep=;\nLinks: May;;\n;;\nSOURCE;DESTINATION;CAPACITY (MB/S)\nKöln;Bonn;2,5\n\nBonn;Mainz;1\n",
    'a,b,bw\n"Köln","Bonn","2,500,000"\nBonn,Mainz,1 000 000\n,,\nTotal,,3500000\n',
    "Node A\tNode B\tSpeed\n Köln \tBonn\u00a0\t2,5 Mbps\nBonn\tMainz\t1M\n",
    ";src;dst;capacity_kbps;\n;Köln;Bonn;2.500;\n;src;dst;capacity_kbps;\n;Bonn;Mainz;1.000,0;\n",
    "from,to,capacity\n,,Mb/s\nKöln,Bonn,2.500\n# the old one\nBonn,Mainz,1\n",
    "from|to|bandwidth\nKöln|Bonn|2.5M\nBonn|Mainz|1M\nMainz|Bonn|1M\nBonn|Köln|2.5M\n",
    "```csv\nfrom,to,capacity （Mb/s）\nKöln,Bonn,２．５\nBonn,Mainz,１\n```\n",
    "from,to,bw,direction\nKöln,Bonn,2.5M,\nBonn,Mainz,1M,one-way\nMainz,Bonn,1M,One-Way\n",
], ids=number)
def test_links_as_spreadsheets_save_them(run, network):
    process = run(network, DEMANDS.replace("rate", "rate [bps]"))
    assert (loads(process), process.stderr) == (LOADS, "")


@pytest.mark.parametrize("demands, unit, names", [
    ("DEMANDS 3\nlabel src dest bw\nv 0 2 750\nself 1 1 9\nm 2 1 1.5\n", "kb/s", ["v", "m"]),
    ("src;dst;Demand in Mbit/s\n0;2;0,75\n2;1;0,0015\n", "Mb/s", ["demand-1", "demand-2"]),
    ("Demand,From,To,Rate\nv,Köln,Mainz,750 kb/s\nm,Mainz,Bonn,1.5k\n", "kb/s", ["v", "m"]),
    ("0 0 750 0 0 0 0 1.5 0\n0 0 1 0 0 0 0 0 0\n", "kb/s", ["Köln-Mainz", "Mainz-Bonn"]),
    ("7 0 750\n0 0 0\n0 1.5 0\n", "kb/s", ["Köln-Mainz", "Mainz-Bonn"]),
    ("version: 1\ndemands:\n- {name: v, from: Köln, to: Mainz, bandwidth: 750k}\n"
     "- {from: Mainz, to: Bonn, peak: 6000, on: 1s, off: 3s}\n", "b/s", ["v", "demand-2"]),
], ids=number)
def test_demands_keep_their_own_names_and_unit(run, demands, unit, names):
    process = run(GRAPH, demands)
    assert (loads(process), process.stderr) == (LOADS, "")
    result = json.loads(process.stdout)
    assert (result["unit"], [lsp["demand"] for lsp in result["lsps"]]) == (unit, names)


@pytest.mark.parametrize("form, other", [("NFD", "NFC"), ("NFC", "NFD")])
def test_accents_match_however_they_are_encoded_and_names_keep_their_own(run, form, other):
    city, alias = (unicodedata.normalize(each, "Köln") for each in (form, other))
    network = f"name,from,to,bw\n{city} 1,{city},Bonn,1M\n{city} 2,{alias},Bonn,1M\n"
    process = run(network, f"from,to,rate\n{alias},Bonn,1M\n", "--fail", f"{alias} 1")
    [lsp] = json.loads(process.stdout)["lsps"]
    assert (lsp["from"], lsp["links"], process.stderr) == (city, [f"{city} 2"], "")


def test_a_pipe_is_read_like_a_file(tmp_path):
    (tmp_path / "demands").write_text(DEMANDS)
    for network in YAML, GML:
        assert loads(attempt("/dev/stdin", tmp_path / "demands", "spf", "--json",
                             input=network)) == LOADS


@pytest.mark.parametrize("network, default", [
    (LINKS.replace("1000000", ""), "1M"), (YAML.replace(", bandwidth: 1M", ""), "1 Mbit/s"),
    (GML.replace('capacity "1 Mb/s"', ""), "1000000"),
    ("a,b,bw (kb/s)\nKöln,Bonn,2500\nBonn,Mainz,\n", "1000")], ids=number)
def test_a_missing_capacity_is_an_error_unless_there_is_a_default(run, network, default):
    assert run(network).returncode == 1
    demands = DEMANDS.replace("rate", "rate (b/s)")
    assert loads(run(network, demands, "--default-bandwidth", default)) == LOADS


@pytest.mark.parametrize("network, demands, words", [
    (LINKS + "x,Bonn,Köln,5\n", DEMANDS, "network:4: warning: this row and line 2 are taken for"),
    (LINKS + "x,BONN.,Ulm,5\n", DEMANDS, "'BONN.' and 'Bonn' on line 2 are taken for two nodes"),
    (LINKS + "x,KOLN,Ulm,5\n", DEMANDS, "'KOLN' and 'Köln' on line 2"),
    (LINKS + "x,Ｂｏｎｎ,Ulm,5\n", DEMANDS, "'Ｂｏｎｎ' and 'Bonn' on line 2"),
    (LINKS, "from,to,rate\nKöln,Bonn,2\n", "demand is 2 b/s and the fastest link 2.5 Mb/s"),
    (LINKS.replace("00000", ""), DEMANDS, "largest demand is 750 kb/s and the fastest link 25 b/s"),
    (LINKS + "north,Ulm,Bonn,5\n", DEMANDS, "goes by 'north#2'"),
    (LINKS + "x,Bonn,Bonn,5\n", DEMANDS, "from a node to itself is left out"),
    (LINKS.replace("name", "delay").replace("north", "2").replace("south", "3"), DEMANDS, "in ms"),
    (GRAPH, DEMANDS, "rates are taken to be in kb/s"),
    (LINKS, DEMANDS.replace("name", "owner"), "the column 'owner' is not used"),
    (LINKS, DEMANDS.replace("mail", "video"), "several demands are called 'video'"),
], ids=number)
def test_a_guess_comes_with_a_warning(run, network, demands, words):
    process = run(network, demands)
    assert process.returncode == 0 and words in process.stderr


def assert_refused(process, place, words):
    assert (process.returncode, process.stdout) == (1, "")
    [error] = process.stderr.splitlines()
    assert error.startswith(f"{place}: ") and words in error


@pytest.mark.parametrize("network, line, words", [
    ("a;b;bw\nx;y;1,500\n", 2, "'1,500' is ambiguous"),
    ("a;b;bw\nx;y;1.500\n", 2, "'1.500' is ambiguous"),
    ("a,b,bw\nx,y,2,5\n", 2, "put quotes around"),
    ("a,b,bw\nx,y,10G\ny,z,10\n", 3, "has no unit"),
    ("a,b,bw (MB/s)\nx,y,1\n", 1, "rates are in bits"),
    ("a,b,bw,capacity\nx,y,1,2\n", 1, "both 'bw' and 'capacity'"),
    ("a,b\nx,y\n", 1, "--default-bandwidth"),
    ("a,b,bw\nx,y,0\n", 2, "above 0"),
    ("a,b,bw\nx,,1\n", 2, "'to' cell is empty"),
    ('a,b,bw\nx,y,1\n"y,z,1\n', 3, "never closes"),
    ("a,b,bw\n" + "x" * 70000, 2, "longer than 65536 bytes"),
    ("a,b,bw\n" + "x," * 300, 2, "more than 256 cells"),
    ("a,b,bw\n" + "".join(f"{i},x{i},1\n" for i in range(32768)), 32769, "more than 65535 nodes"),
    ("x,y,10\n", 1, "not a network in a known format"),
    (b"PK\3\4\0\0", None, "save the sheet as CSV"),
    (GRAPH.replace("e3 2 1", "e3 3 1"), 12, "src must be a whole number from 0 to 2"),
    (GRAPH.replace("EDGES 4", "EDGES 5"), 7, "cut short"),
    (GRAPH.replace("2500 10\ne1", "10\ne1"), 9, "the 6 values"),
    (GRAPH.split("EDGES")[0], 6, "without the line 'EDGES"),
    ("NODES 99999999999\n", 1, "from 0 to 65535"),
    (GRAPHML.replace('target="n1"', 'target="n7"'), 6, "node 'n7' is not defined"),
    (GRAPHML.replace("2.5e6", "-1"), 6, "cannot be negative"),
    (GRAPHML.replace("</graph>", ""), 11, "not valid XML"),
    (GRAPHML.replace("Bonn", "x" * 2000), 8, "more than 1024 bytes"),
    (GML.replace('"1 Mb/s"', '"' + " " * 1024 + '10"'), 7, "more than 1024 bytes"),
    ('<!DOCTYPE graphml [<!ENTITY a "b">]>\n<graphml>&a;</graphml>', 1, "entities"),
    ("<a>" * 100, 1, "more than 64 levels"),
    ("<html></html>", 1, "not GraphML"),
    (GML.replace("id 2", "id 1").replace("target 2", "target 0"), 5, "already defined on line 4"),
    (GML.rstrip("]\n"), 7, "never closes"),
    (GML.replace('"Bonn"', "Bad Godesberg"), 4, "put quotes around"),
    ("graph [" * 100, 1, "more than 64 levels"),
    (YAML.replace(", y: 2", ""), 3, "both x and y"),
], ids=number)
def test_a_wrong_network_is_refused_with_its_line(run, network, line, words):
    assert_refused(run(network), f"network:{line}" if line else "network", words)


def with_terms(terms):
    return f"version: 1\ndemands:\n- {{from: Bonn, to: Mainz, {terms}}}\n"


@pytest.mark.parametrize("demands, line, words", [
    (DEMANDS + "x,Bonn,Mains,1\n", 4, "no node 'Mains'; did you mean 'Mainz'?"),
    (DEMANDS + "x,Bonn,Mainz,-1\n", 4, "cannot be negative"),
    (DEMANDS + "x,Bonn,Mainz,nan\n", 4, "bandwidth cannot be 'nan'"),
    (DEMANDS + "x,Bonn,Mainz,1e99\n", 4, "too large"),
    (DEMANDS + "x,Bonn,Mainz,\n", 4, "no bandwidth"),
    ("from,to\nBonn,Mainz\n", 1, "no column is headed"),
    ("DEMANDS 1\nlabel src dest bw\nd 0 3 1\n", 3, "from 0 to 2"),
    ("DEMANDS 1\nlabel src dest bw\nd 0 1 lots\n", 3, "bw cannot be 'lots'"),
    ("DEMANDS 5000000\n", 1, "from 0 to 4194304"),
    ("0 1 2 3\n", 1, "the network has 3 nodes"),
    ("0 1 2\n0 1 2\n", 2, "lacks some of its 3 rows"),
    ("0 1 2\n0 -1 2\n0 0 0\n", 2, "cannot be negative"),
    (GML, 1, "not demands in a known format"),
    (with_terms("bandwith: 1M"), 3, "did you mean 'bandwidth'?"),
    (with_terms("bandwidth: 1M, setup-priority: 1, hold-priority: 2"), 3, "pre-empt each other"),
    (with_terms("bandwidth: 1M, priority: 8"), 3, "from 0 to 7"),
    (with_terms("bandwidth: 1M, avoid: [north, Ulm]"), 3, "no link or node 'Ulm'"),
    (with_terms("peak: 1M, on: 1s"), 3, "all of peak, on and off"),
    (with_terms("peak: 1M, on: 1s, off: 1s, bandwidth: 1M"), 3, "500 kb/s"),
    (with_terms("peak: 1M, on: 1s, off: 1s, loss: 1%"), 3, "needs a buffer"),
], ids=number)
def test_wrong_demands_are_refused_with_their_line(run, demands, line, words):
    assert_refused(run(LINKS, demands), f"demands:{line}", words)


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "network").open("wb") as file:
        file.truncate(257 << 20)
    assert_refused(attempt("network", "demands", "spf", cwd=tmp_path), "network", "256 MiB")


def test_nodes_that_share_a_label_are_told_apart(run):
    network = GML.replace("Mainz", "Bonn")
    assert "no node 'Bonn'" in run(network, "from,to,rate\nKöln,Bonn,1\n").stderr
    [lsp] = json.loads(run(network, "from,to,rate\n0,Bonn#2,1\n").stdout)["lsps"]
    assert lsp["links"] == ["Köln-Bonn#1", "Bonn#1-Bonn#2"]


def test_a_name_of_both_a_link_and_a_node_must_be_qualified(run):
    network = LINKS.replace("north", "Mainz")
    assert "put 'node:' or 'link:'" in run(network, DEMANDS, "--fail", "Mainz").stderr
    assert json.loads(run(network, DEMANDS, "--fail", "link:Mainz").stdout)["rejected"] == ["video"]


@pytest.mark.parametrize("name", ["Rediris", "Geant2012"])
def test_the_zoos_graphml_reads_as_another_parser_sees_it(name):
    path = shared_file(f"te/zoo/{name}.graphml")
    root = ElementTree.parse(path).getroot()
    keys = {key.get("id"): key.get("attr.name") for key in root.findall("{*}key")}

    def data(element):
        return {keys[item.get("key")]: item.text for item in element}

    labels = {node.get("id"): data(node)["label"] for node in root.findall(".//{*}node")}
    expected = [(labels[edge.get("source")], labels[edge.get("target")],
                 float(data(edge).get("LinkSpeedRaw", 7e9)) / 1000)
                for edge in root.findall(".//{*}edge")]
    result = plan(path, shared_file(f"te/repetita/{name}.0000.demands"), "ecmp",
                  "--default-bandwidth", "7G")
    assert [(row["from"], row["to"], row["capacity"]) for row in result["links"][::2]] == expected


def test_the_zoos_gml_gets_its_delays_from_the_map(tmp_path):
    files = shared_file("te/zoo/Abilene.gml"), tmp_path / "demands"
    files[1].write_text("from,to,rate\nNew York,Chicago,1G\n")
    assert attempt(*files, "minhop").stderr.count("the link has no capacity") == 14
    for bound, rejected in ("5.6ms", ["demand-1"]), ("5.8ms", []):  # they are 1,145 km apart
        assert plan(*files, "minhop", "--default-bandwidth", "10G",
                    "--max-delay", bound)["rejected"] == rejected
