# Alert rules for Shunt routers that Prometheus scrapes as the job "shunt".
# The thresholds are a starting point.
groups:
  - name: shunt
    rules:
      - alert: ShuntDown
        expr: up{job="shunt"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: ShuntRestarted
        expr: changes(shunt_start_time_seconds[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "shuntd on {{ $labels.instance }} has restarted"

      - alert: ShuntPortDown
        expr: shunt_port_up == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Port {{ $labels.port }} of {{ $labels.instance }} has no link"

      - alert: ShuntPortFull
        expr: >
          rate(shunt_port_offered_bytes_total[5m])
          / (shunt_port_bandwidth_bytes_per_second > 0) > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Port {{ $labels.port }} of {{ $labels.instance }} is offered
            {{ $value | humanizePercentage }} of its bandwidth"

      - alert: ShuntPortMissesPackets
        expr: rate(shunt_port_missed_packets_total[5m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Port {{ $labels.port }} of {{ $labels.instance }} loses packets on arrival"
          description: "See how busy the workers are in 'shunt top'."

      # Frames that were never meant for the router are no loss.
      - alert: ShuntDropsPackets
        expr: >
          rate(shunt_dropped_packets_total{reason!~"not-our-mac|unknown-ethertype|unknown-vlan|ip-multicast|blackhole"}[5m])
          > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets as {{ $labels.reason }}"
          description: "'shunt capture' shows them."

      # A worker with small bursts still has room: it catches up by taking larger ones.
      # Some drivers give at most 32 packets at once; raise the 24 for those that give 256.
      - alert: ShuntWorkerSaturated
        expr: >
          rate(shunt_worker_busy_seconds_total[5m]) > 0.9 and
          rate(shunt_worker_packets_total[5m]) / rate(shunt_worker_bursts_total[5m]) > 24
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.worker }} of {{ $labels.instance }} has little time to spare"

      - alert: ShuntWorkerStalled
        expr: shunt_worker_up == 0
        labels: {severity: critical}
        annotations:
          summary: "Worker {{ $labels.worker }} of {{ $labels.instance }} has stopped polling"

      - alert: ShuntBuffersLow
        expr: shunt_buffers_in_use / shunt_buffers > 0.95
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is running out of packet buffers"

      - alert: ShuntLspsDown
        expr: shunt_lsps_down > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} LSPs of {{ $labels.instance }} are down"
          description: "'shunt show lsps' gives the reasons."

      - alert: ShuntGroupsDown
        expr: shunt_groups_down > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} groups of {{ $labels.instance }} have no path that works"

      - alert: ShuntGroupRestless
        expr: increase(shunt_group_moved_buckets_total[10m]) > 10 * 1024
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Group {{ $labels.group }} of {{ $labels.instance }} keeps moving its traffic"
          description: "'shunt show history' says why."

      - alert: ShuntBfdFlapping
        expr: increase(shunt_bfd_failures_total[10m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "BFD from {{ $labels.instance }} to {{ $labels.address }} keeps failing"

      - alert: ShuntBalancingFrozen
        expr: shunt_balancing_mode{mode="frozen"} == 1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "Balancing on {{ $labels.instance }} has been frozen for an hour"

      - alert: ShuntChangeExpired
        expr: increase(shunt_config_changes_total{outcome="expired"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} rolled back a change that nobody confirmed"
