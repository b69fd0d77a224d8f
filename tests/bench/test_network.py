"""The network suite judges a run rightly. Nothing here depends on speed."""

import pytest

from tests.bench.network.trial import judge_phase

SECONDS = 16


def run_of(offered, lost=(), events=()):
    lost = dict(lost)
    return {"links": [{"offered": offered, "utilization": [min(each, 1) for each in offered]}],
            "lost_by_second": [lost.get(second, 0) for second in range(SECONDS)],
            "moved": [0.5] * 10 + [0.001] * 5 + [None], "events": list(events)}


def test_a_phase_settles_when_every_later_window_is_near_the_optimum():
    phase = judge_phase(run_of([0.9] * 4 + [0.51] * 12), 0, SECONDS, 0.5)
    assert phase.settles_at(0.05) == 4 and phase.settles_at(0.01) is None
    assert phase.gap == pytest.approx(0.02) and phase.moved == pytest.approx(0.001)


def test_traffic_that_went_missing_does_not_pass_for_balance():
    phase = judge_phase(run_of([0.5] * 8 + [0.3] * 8), 0, SECONDS, 0.5)
    assert phase.gap == pytest.approx(-0.4) and phase.settles_at(0.05) is None


def test_only_losses_beside_an_overflow_or_a_failure_are_excused():
    run = run_of([1.2] + [0.5] * 15, lost={0: 100, 5: 7, 9: 20},
                 events=[{"at": 9.0, "event": "fail=a-b"}])
    phase = judge_phase(run, 0, SECONDS, 0.5)
    assert (phase.lost, phase.lost_within_capacity) == (127, 7)
