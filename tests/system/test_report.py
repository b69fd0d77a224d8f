"""The HTML pages of `shunt plan` and `shunt simulate`, as an XML parser reads them."""

import json
import re
from xml.etree import ElementTree

import pytest

from tests.system.planning import Demand, Link, write_sheets
from tests.system.programs import run_shunt, shared_file

ODD = '<b>"x"</b> &amp; \'y\''
LINKS = [Link(ODD, ODD, "t", 10e6), Link("b1", ODD, "b", 30e6), Link("b2", "b", "t", 30e6)]
TAGS = set("html head meta title style body main footer h1 h2 p div span table caption thead tbody "
           "tr th td ul li figure figcaption svg g path circle text".split())


def report(folder, *arguments):
    """Gives the page and the command's JSON, once the page has proved sound and self-contained."""
    process = run_shunt(*arguments, "--json", "--report", folder / "report.html")
    assert process.returncode == 0, process.stderr
    text = (folder / "report.html").read_text()
    page = ElementTree.fromstring(re.sub(r"(<meta [^>]*)>", r"\1/>", text))
    assert text.startswith("<!DOCTYPE html>") and not re.search(r"url\(|@import", text)
    for element in page.iter():
        assert element.tag in TAGS and not {"src", "href"} & set(element.attrib)
        assert not re.search("nan|inf", " ".join(element.attrib.values()))
    for svg in page.findall(".//figure/svg"):
        _, _, width, height = map(float, svg.get("viewBox").split())
        for path in svg.iter("path"):
            for x, y in re.findall(r"[ML](\S+) ([-\d.]+)", path.get("d")):
                assert 0 <= float(x) <= width and 0 <= float(y) <= height
    return page, json.loads(process.stdout)


def inputs(folder, rate=15e6):
    network, demands = write_sheets(folder, LINKS, [Demand(ODD, ODD, "t", rate)])
    return "--network", network, "--demands", demands


def figures(page, kind):
    return {figure.find("figcaption").text.strip(): figure for figure in page.iter("figure")
            if kind in figure.get("class")}


def styles(figure):
    """Each link's class, by what a reader sees on pointing at it."""
    return {path.findtext("title"): group.get("class").split()[1]
            for group in figure.iter("g") for path in group}


def table(page, caption):
    [found] = (table for table in page.iter("table") if table.findtext("caption") == caption)
    return [[cell.text for cell in row] for row in found.find("tbody")]


def test_a_plan_is_drawn_beside_what_the_igp_does(tmp_path):
    page, _ = report(tmp_path, "plan", *inputs(tmp_path), "--algorithm", "dlb")
    maps = figures(page, "map")
    assert list(maps) == ["Before: ecmp", "After: dlb"]
    assert styles(maps["Before: ecmp"])[f"{ODD} to t: 150.0% of 10 Mb/s"] == "load5"
    assert styles(maps["After: dlb"])[f"{ODD} to b: 50.0% of 30 Mb/s"] == "load2"
    assert table(page, "One-way links by load") == [["Before: ecmp", *"500001"],
                                                    ["After: dlb", *"402000"]]
    assert "50.0% with dlb, against 150.0%" in page.findtext(".//p[@class='headline']")
    assert ODD in [text.text for text in maps["After: dlb"].iter("text")]
    assert "failed" not in "".join(page.find("body").itertext())


def test_a_failed_link_and_a_rejection_are_shown(tmp_path):
    page, _ = report(tmp_path, "plan", *inputs(tmp_path), "--algorithm", "dlb", "--fail", "b2")
    assert styles(figures(page, "map")["After: dlb"])["b to t: failed"] == "failed"
    assert "rejects 1 of the 1 demands" in page.findtext(".//p[@class='headline']")


@pytest.mark.parametrize("mode, options", [
    ("requests", ["--requests", 1]), ("requests", ["--requests", 100, "--lifetime", 2]),
    ("rounds", ["--rounds", 1]), ("rounds", ["--rounds", 20]),
    ("bursts", ["--duration", "1ms"]), ("bursts", ["--duration", "1s"])])
def test_a_simulation_has_a_row_a_line_and_a_map_for_each_algorithm(mode, options, tmp_path):
    page, document = report(tmp_path, "simulate", mode, *inputs(tmp_path), *options)
    names = [result["algorithm"] for result in document["results"]]
    assert [row[0] for row in table(page, "Results")] == names
    for chart in figures(page, "chart").values():
        assert [line.findtext("title") for line in chart.findall("svg/g")][:len(names)] == names
    for result in document["results"]:
        drawn = figures(page, "map")[result["algorithm"]]
        assert ODD in [text.text for text in drawn.iter("text")]
        if mode == "bursts":
            assert drawn.findtext(".//span") == f"busiest link {result['max_utilization']:.1%}"


def test_a_long_curve_is_drawn_through_means_and_says_so(tmp_path):
    page, _ = report(tmp_path, "simulate", "rounds", *inputs(tmp_path), "--algorithm", "evsr",
                     "--rounds", 3000)
    chart = figures(page, "chart")["Gap to the optimum"]
    assert chart.findtext(".//span") == "means of 10 points"
    assert 100 < chart.find("svg/g/path").get("d").count("L") < 300


def test_a_gap_of_zero_stays_on_the_chart(tmp_path):
    page, document = report(tmp_path, "simulate", "rounds", *inputs(tmp_path), "--algorithm",
                            "level", "--rounds", 5, "--paths", 1)
    assert document["results"][0]["final_gap"] == 0
    assert len(figures(page, "chart")["Gap to the optimum"].findall("svg/g/path[@class]")) == 5


def test_the_papers_page_has_the_score_the_claims_and_the_curves(tmp_path):
    page, document = report(tmp_path, "simulate", "papers", "--only", "evsr")
    [paper] = document["papers"]
    verdicts = [claim["verdict"] for claim in paper["claims"]]
    assert table(page, "The score") == [
        ["evsr", *(str(verdicts.count(word)) for word in ("holds", "a tie", "does not hold"))]]
    assert table(page, "Claims") == [list(claim.values()) for claim in paper["claims"]]
    assert list(figures(page, "chart")) == [chart["title"] for chart in paper["charts"]]


@pytest.mark.full
def test_315_nodes_without_coordinates_are_drawn_apart(tmp_path):
    page, _ = report(tmp_path, "plan", "--algorithm", "ecmp", "--network",
                     shared_file("te/repetita/rf1239_real_hard.graph"), "--demands",
                     shared_file("te/repetita/rf1239_real_hard.demands"))
    spots = [complex(float(node.get("cx")), float(node.get("cy"))) for node in page.iter("circle")]
    assert len(spots) == 315
    assert min(abs(a - b) for i, a in enumerate(spots) for b in spots[:i]) > 6
    assert (tmp_path / "report.html").stat().st_size < 1e6
