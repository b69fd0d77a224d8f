"""The example alert rules, as Prometheus evaluates them."""

import json

import yaml

from tests.system.promtool import ALERTS, promtool

STEPS = 70  # of a minute


def steady(value):
    return f"{value}+0x{STEPS}"


def rising(per_second):
    return f"0+{60 * per_second:f}x{STEPS}"


# For each alert, its series: each with values that raise it, and values that must not.
CASES = {
    "ShuntDown": {'up{job="shunt"}': (steady(0), steady(1))},
    "ShuntRestarted": {"shunt_start_time_seconds": ("5+0x65 9+0x5", steady(5))},
    "ShuntPortDown": {"shunt_port_up": (steady(0), "1+0x69 0")},
    "ShuntPortFull": {"shunt_port_offered_bytes_total": (rising(95), rising(95)),
                      "shunt_port_bandwidth_bytes_per_second": (steady(100), steady(0))},
    "ShuntPortMissesPackets": {"shunt_port_missed_packets_total": (rising(2), steady(1000))},
    "ShuntDropsPackets": {
        'shunt_dropped_packets_total{reason="no-route"}': (rising(20), rising(5)),
        'shunt_dropped_packets_total{reason="not-our-mac"}': (steady(0), rising(20))},
    "ShuntWorkerSaturated": {"shunt_worker_busy_seconds_total": (rising(0.95), rising(0.95)),
                             "shunt_worker_packets_total": (rising(3200), rising(400)),
                             "shunt_worker_bursts_total": (rising(100), rising(100))},
    "ShuntWorkerStalled": {"shunt_worker_up": (steady(0), steady(1))},
    "ShuntBuffersLow": {"shunt_buffers_in_use": (steady(990), steady(500)),
                        "shunt_buffers": (steady(1000), steady(1000))},
    "ShuntLspsDown": {"shunt_lsps_down": (steady(2), steady(0))},
    "ShuntGroupsDown": {"shunt_groups_down": (steady(1), steady(0))},
    "ShuntGroupRestless": {"shunt_group_moved_buckets_total": (rising(50), rising(1))},
    "ShuntBfdFlapping": {"shunt_bfd_failures_total": (rising(0.02), "0+0x65 1+0x5")},
    "ShuntBalancingFrozen": {'shunt_balancing_mode{mode="frozen"}': (steady(1), "_x30 1+0x40")},
    "ShuntChangeExpired": {
        'shunt_config_changes_total{outcome="expired"}': ("0+0x65 1+0x5", steady(1))},
}


def trial(alerts, fires):
    return {
        "interval": "1m",
        "input_series": [{"series": series, "values": values[not fires]}
                         for alert in alerts for series, values in CASES[alert].items()],
        "promql_expr_test": [{
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
            "eval_time": f"{STEPS}m",
            "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1}
                            for alert in alerts if fires]}],
    }


def test_each_alert_fires_when_it_should_and_only_then(tmp_path):
    promtool("check", "rules", "--lint-fatal", ALERTS)
    (group,) = yaml.safe_load(ALERTS.read_text())["groups"]
    alerts = [rule["alert"] for rule in group["rules"]]
    path = tmp_path / "trials.yml"
    path.write_text(json.dumps({
        "rule_files": [str(ALERTS)],
        "tests": [trial(alerts, fires) for fires in (True, False)]}))
    promtool("test", "rules", path)
