"""The dashboard in Chromium, and the routes that it reads, on a router with awkward names."""

import json
from contextlib import contextmanager
from pathlib import Path

import pytest
from pytest import approx

from tests.system.frames import flows, ipv4
from tests.system.live.chromium import Page, chromium, relay_to
from tests.system.live.rig import Rig, arriving, router_config, set_carrier, toward
from tests.testbed import web
from tests.testbed.namespaces import Sandbox
from tests.testbed.router import Router, write_config
from tests.testbed.waiting import wait_for

BOLD = '<b>"x"</b>'
IMAGE = "<img src=x onerror=alert(1)>"
GROUP = "</script>&amp;'é"
HTTP = {"listen": web.PORT}
NETWORK = {
    "nodes": {BOLD: {"id": "10.255.0.1"}, IMAGE: {"id": "10.255.0.2"},
              "__proto__": {"id": "10.255.0.3"}},
    "links": [{"a": {"node": BOLD, "port": "east", "address": "10.0.2.1", "label": 1012},
               "b": {"node": IMAGE, "address": "10.0.2.2", "label": 1021}, "bandwidth": "1G"},
              {"a": {"node": IMAGE, "label": 1023}, "b": {"node": "__proto__", "label": 1032},
               "bandwidth": "10M"}],
}
FAR_LINK = f"{IMAGE} → __proto__"


@pytest.fixture(scope="module")
def awkward():
    with Sandbox() as sandbox:
        rig = Rig(sandbox)
        write_config(rig.folder / "network.yaml", NETWORK)
        router = Router(rig.namespace, "r1", router_config(
            {"west": "tap:west", "east": "tap:east"},
            router={"name": BOLD, "id": "10.255.0.1"}, network="network.yaml", http=HTTP,
            lsps={BOLD: toward("east", 301), "lower": toward("east", 302),
                  "far": {"to": "__proto__", "bandwidth": "1M"}},
            groups={GROUP: {"members": {BOLD: 75, "lower": 25}},
                    "steered": {"to": "__proto__", "balance": "auto"}},
            routes={"198.51.100.0/24": {"group": GROUP}}))
        router.wait_until_forwarding()
        yield rig, router
        router.stop()


@pytest.fixture(scope="module")
def session():
    with chromium() as session:
        yield session


@contextmanager
def opened(session, router):
    """In a tab of its own."""
    former = session.current_window_handle
    with relay_to(router) as url:
        session.switch_to.new_window("tab")
        try:
            page = Page(session, url)
            page.wait_for_text("#contact", "Live")
            yield page
        finally:
            session.close()
            session.switch_to.window(former)
            session.get_log("browser")


@pytest.fixture(scope="module")
def page(session, awkward):
    with opened(session, awkward[1]) as page:
        page.wait_for_text("#map circle", BOLD)
        yield page


def feed(router, **facts):
    link = {"from": IMAGE, "to": "__proto__", "load_bps": 0, **facts}
    assert router.ask("feed", links=[link], lifetime_us=600_000_000) == {"fed": 1}


def test_names_stay_text(awkward, page):
    awkward[1].ask("balancing", max_move=0.5)
    page.wait_for_text("#decisions tr", f"router {BOLD}balancing is now active")
    assert page.texts("h1") == [BOLD]
    assert page.session.title.endswith(f"{BOLD} · Shunt")
    assert page.texts("#map circle") == [BOLD, IMAGE, "__proto__"]
    assert GROUP in page.texts("#splits h3")
    assert ["far", "up", f"{BOLD} → {FAR_LINK}"] in [row[:3] for row in page.rows("lsps")]
    assert page.texts("b, main img, body script") == []


def test_the_map_shows_load_and_failure(awkward, page):
    def drawn_as(style, description):
        return lambda: f"{FAR_LINK}: {description}" in " ".join(page.texts(f"#map .{style} title"))

    feed(awkward[1], load_bps=12e6)
    wait_for("an overloaded link", drawn_as("load5", "120% of 10 Mb/s"))
    assert page.rows("links")[0] == [FAR_LINK, "10 Mb/s", "12.0 Mb/s", "120%"]
    assert f"Overloaded {FAR_LINK} (120%)" in page.texts("#problems li")
    assert "120%" in page.texts("#tiles strong")
    feed(awkward[1], failed=True)
    wait_for("a failed link", drawn_as("failed", "failed"))
    assert f"Link failed {IMAGE} – __proto__" in page.texts("#problems li")
    assert "Link failed" in page.session.title
    feed(awkward[1], load_bps=6e6)
    wait_for("a link that is 60% full", drawn_as("load2", "60% of 10 Mb/s"))


def test_splits_and_drops_are_charted(awkward, page):
    west = awkward[0].wire("west")
    frames = [arriving("west", [], packet) for packet in flows(256)]

    def charted():
        west.send(*frames, arriving("west", [999], ipv4()))
        shares = {row[0]: row[1:3] for row in page.rows("splits")}
        return (sum(page.each("#splits .area, #drops .area", "e.getBBox().height > 0")) >= 3
                and 65 <= int(shares[BOLD][1].strip("%–") or 0) <= 85 and shares)

    shares = wait_for("the charts", charted, 60)
    assert (shares[BOLD][0], shares["lower"][0]) == ("75%", "25%")
    assert "Dropping unknown-label" in page.texts("#problems li")
    wait_for("the count", lambda: [(row[0], row[3]) for row in page.rows("drops")]
             == [("unknown-label", f"{awkward[1].drops()['unknown-label']:,}")])
    page.point_at("#splits .chart")
    page.wait_for_text("#splits .readout", BOLD)


def test_filtering_and_pointing_at_a_path(page):
    page.find("#lsps-filter").send_keys("FAR")
    assert [row[0] for row in page.rows("lsps")] == ["far"]
    page.point_at("#lsps tbody tr")
    wait_for("the path on the map", lambda: len(page.texts("#map .link.traced")) == 2)
    page.find("#lsps-filter").send_keys("\b" * 3)
    assert len(page.rows("lsps")) > 2


def test_a_paused_page_stands_still_but_for_its_title(awkward, page):
    page.find("#pause").click()
    set_carrier(*awkward, "west", "down")
    wait_for("the title", lambda: "Port down" in page.session.title)
    assert "Port down west" not in page.texts("#problems li")
    page.find("#pause").click()
    assert "Port down west" in page.texts("#problems li")
    assert page.rows("ports")[0][:2] == ["west", "down"]
    set_carrier(*awkward, "west", "up")


def test_nothing_comes_from_elsewhere_and_nothing_fails(page):
    loaded = page.session.execute_script(
        "return performance.getEntriesByType('resource').map(entry => entry.name)")
    assert loaded and all(name.startswith(page.url) for name in loaded)
    assert [line for line in page.session.get_log("browser") if line["level"] == "SEVERE"] == []
    with pytest.raises(Exception, match="TrustedHTML"):
        page.session.execute_script("document.body.innerHTML = '<b>x</b>'")


def test_the_page_says_when_the_router_is_gone_and_follows_its_successor(session, rig):
    router = rig.start_on_taps(http=HTTP)
    router.ask("balancing", mode="frozen")
    with opened(session, router) as page:
        page.wait_for_text("#problems", "Balancing frozen")
        assert "no network" in page.texts("#map")[0]
        router.stop()
        page.wait_for_text("#outage", "The router does not answer")
        successor = rig.start_on_taps(
            http=HTTP, lsps={f"lsp{n}": toward("east", 300 + n) for n in range(250)})
        successor.ask("balancing", mode="observing")
        page.wait_for_text("#decisions", "observing")
        assert "frozen" not in page.texts("#decisions")[0]
        assert not page.find("#outage").is_displayed()
        assert "200 more are not shown" in page.texts("#lsps .note")[0]


@pytest.mark.full
def test_an_unconfirmed_change_is_counted_down(session, rig):
    router = rig.start_on_taps(http=HTTP)
    changed = router_config({"west": "tap:west", "east": "tap:east"}, http=HTTP,
                            lsps={"new": toward("east", 300)})
    assert "error" not in router.apply(changed, "--confirm", "600")
    with opened(session, router) as page:
        page.wait_for_text("#problems", "Unconfirmed change rolls back in ")
        assert [row[0] for row in page.rows("lsps")] == ["new"]
        assert "error" not in router.ask("rollback")
        page.wait_for_text("#problems", "Nothing needs attention")
        page.wait_for_text("#lsps", "This router has no LSPs")


def test_the_files_are_served_as_they_are_written(awkward):
    client = web.Browser(awkward[1])
    files = list((Path(__file__).parents[3] / "control/dashboard/page").iterdir())
    assert len(files) > 1
    for file in files:
        assert client.get(f"/page/{file.name}") == file.read_text(encoding="utf-8")


def test_only_the_page_s_views_are_served(awkward):
    client = web.Browser(awkward[1])
    assert json.loads(client.get("/api/changes")) == {"changes": awkward[1].show("changes")}
    assert json.loads(client.get("/api/lsps?cursor=999999999999999999")) == {"lsps": []}
    for path in ["/api/config", "/api/routes", "/api/", "/page/", "/page/../meson.build"]:
        assert client.request("GET", path)[0].status == 404
    for cursor in ["", "-1", "1x", "9" * 19]:
        assert client.request("GET", f"/api/lsps?cursor={cursor}")[0].status == 400


def map_of_chain(rig, n_nodes):
    write_config(rig.folder / "network.yaml", {
        "nodes": {f"r{n}": {"id": f"10.255.{n // 200}.{n % 200}"} for n in range(1, n_nodes + 1)},
        "links": [{"a": f"r{n}", "b": f"r{n + 1}", "bandwidth": "1G"} for n in range(2, n_nodes)]
        + [{"a": {"node": "r1", "port": "east", "address": "10.0.2.1"},
            "b": {"node": "r2", "address": "10.0.2.2"}, "bandwidth": "1G"}]})
    client = web.Browser(rig.start_on_taps(http=HTTP, network="network.yaml"))

    def finished():
        found = json.loads(client.get("/api/map"))["map"]
        return found["state"] != "pending" and found

    return wait_for("the map", finished)


def test_a_chain_is_laid_out_in_a_line(rig):
    across = [node["x"] for node in map_of_chain(rig, 5)["nodes"]]
    steps = [b - a for a, b in zip(across, across[1:])]
    assert abs(steps[0]) > 50 and steps == approx([steps[0]] * 4, rel=0.1)


def test_a_network_too_large_to_draw_is_not_laid_out(rig):
    assert map_of_chain(rig, 1001) == {"state": "too-large"}
