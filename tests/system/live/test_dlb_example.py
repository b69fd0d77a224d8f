"""The papers' result, on real routers with shaped links."""

from tests.system.live.dlb_example import run_dlb_example


def test_tslb_refuses_the_third_flow():
    two, three, four = run_dlb_example("tslb", 1)
    assert ["".join(flow.path) for flow in (two, three, four)] == ["az", "amz", ""]
    assert "no route has enough free bandwidth" in four.refusal
    assert [flow.received for flow in (two, three, four)] == [two.sent, three.sent, 0]
    assert min(two.sent, three.sent, four.sent) > 0


def test_dlb_carries_all_three():
    flows = run_dlb_example("dlb", 1)
    assert ["".join(flow.path) for flow in flows] == ["axyz", "amz", "az"]
    assert all(flow.received == flow.sent > 0 for flow in flows)
