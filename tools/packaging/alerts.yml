# Example Prometheus alerts. They expect the scrape job to be named csidreg.
groups:
  - name: csidreg
    rules:
      - alert: CsidregDaemonDown
        expr: up{job="csidreg"} == 0 or csidreg_daemon_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: csidregd is down on {{ $labels.instance }}
          description: Clients still work, but nothing is reclaimed and no snapshot is taken.

      - alert: CsidregConnectionsNearCapacity
        expr: csidreg_connections_used / csidreg_connections_capacity > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The registry on {{ $labels.instance }} is {{ $value | humanizePercentage }} full
          description: Raise the capacity with csidctl grow.

      - alert: CsidregSetsNearCapacity
        expr: csidreg_sets_used / csidreg_sets_capacity > 0.85
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The set table on {{ $labels.instance }} is {{ $value | humanizePercentage }} full
          description: Raise set-capacity, and restart csidregd while no client is attached.

      - alert: CsidregResourceNearCapacity
        expr: >
          csidreg_resource_used{resource!~"sets|event_numbers"} / csidreg_resource_capacity > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.resource }} on {{ $labels.instance }} are {{ $value | humanizePercentage }} used"
          description: The daemon's log, and "What can run out" in operations.md, name the remedy.

      - alert: CsidregEventNumbersNotRenewed
        expr: csidreg_resource_used{resource="event_numbers"} > csidreg_resource_capacity
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: csidregd on {{ $labels.instance }} cannot start its event numbers again
          description: It needs room for a second registry file for a moment.

      - alert: CsidregDeletionsUnrecorded
        expr: increase(csidreg_unrecorded_deletions_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Deletions on {{ $labels.instance }} leave no event, as notices fill the journal
          description: Have a worker send the notices, or end them with csidctl notices.

      - alert: CsidregRestoredFromSnapshot
        expr: time() - csidreg_restored_timestamp_seconds < 3600
        labels: {severity: info}
        annotations:
          summary: The registry on {{ $labels.instance }} has connections from a snapshot
          description: It follows a reboot or damage. The daemon's log says what was lost.

      - alert: CsidregRefusingConnections
        expr: increase(csidreg_registry_full_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: The registry on {{ $labels.instance }} is full and refuses connections
          description: Raise the capacity with csidctl grow.

      - alert: CsidregOwnerBehind
        expr: csidreg_owner_backlog_seconds > 300
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.owner }} is {{ $value | humanizeDuration }} behind with releases"
          description: csidctl pending --owner {{ $labels.owner }} shows what waits.

      - alert: CsidregOwnerAbsent
        expr: csidreg_owner_attached == 0 and csidreg_owner_connections > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.owner }} has connections and no process"
          description: Start it again, or declare it failed with csidctl fail-owner.

      - alert: CsidregNoticeUnsent
        expr: csidreg_notices > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Neighbours of the {{ $labels.role }} have not been told of a failure
          description: csidctl events shows the notices that wait.

      - alert: CsidregSnapshotsFailing
        expr: csidreg_snapshots_failing == 1 or increase(csidreg_snapshot_failures_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: csidregd on {{ $labels.instance }} cannot write snapshots
          description: csidctl status names the cause. A reboot now would restore an older state.

  # For a node on several hosts. These expect the scrape job to be named csidsync.
  - name: csidsync
    rules:
      - alert: CsidsyncOutOfTouch
        expr: up{job="csidsync"} == 0 or csidsync_in_touch == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} works without its cluster"
          description: Deletions neither reach it nor leave it. csidsyncd's log names the cause.

      - alert: CsidsyncHostAbsent
        expr: csidsync_hosts{state="absent"} > 0 and on(instance) csidsync_in_touch == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A host of the cluster of {{ $labels.instance }} is dead or cut off
          description: csidctl hosts shows which. If it is lost, use csidctl fail-host.

      - alert: CsidsyncLossUnannounced
        expr: csidsync_hosts{state="failing"} > 0 and on(instance) csidsync_in_touch == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The neighbours of a failed host have not been told
          description: csidctl hosts --json names the announcer, whose workers must send its notice.

      - alert: CsidsyncBehind
        expr: csidsync_unapplied_entries > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot apply the other hosts' deletions"
          description: csidsyncd's log names the cause.

      - alert: CsidsyncDeletionsMissed
        expr: >-
          increase(csidsync_missed_total[1h]) > 0 or increase(csidsync_skipped_total[1h]) > 0 or
          increase(csidsync_late_restarts_total[1h]) > 0 or
          (csidsync_missed_total + csidsync_skipped_total + csidsync_late_restarts_total > 0 and
           csidsync_uptime_seconds < 3600)
        labels: {severity: warning}
        annotations:
          summary: A deletion or a restart has not taken effect on every host
          description: csidsyncd's log on {{ $labels.instance }} says which.

      - alert: CsidsyncNodeIdShared
        expr: csidsync_node_id_conflicts > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} shares a node-ID with another host"
          description: A failure of one could delete the other's connections. Give each its own.
