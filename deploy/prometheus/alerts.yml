# Each alert names its entry in docs/monitoring.md. Point `runbook_url` at wherever you publish that page.
groups:
  - name: fewpath
    rules:
      - alert: FewpathDown
        expr: up{job="fewpath"} == 0 or absent(up{job="fewpath"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "fewpath cannot be scraped."
          runbook_url: docs/monitoring.md#fewpathdown
      - alert: FewpathCyclesFailing
        expr: |
          increase(fewpath_cycles_total{outcome="failed"}[30m]) > 0
          and ignoring (outcome) time() - fewpath_last_success_timestamp_seconds > 2 * fewpath_interval_seconds
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Cycles fail, so nothing is being planned."
          runbook_url: docs/monitoring.md#fewpathcyclesfailing
      - alert: FewpathHolding
        expr: fewpath_hold{reason!~"paused|rejected"} == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "fewpath holds: {{ $labels.reason }}."
          runbook_url: docs/monitoring.md#fewpathholding
      - alert: FewpathNoRecentSuccess
        expr: |
          time() - fewpath_last_success_timestamp_seconds > 3 * fewpath_interval_seconds + 3600
          unless fewpath_paused == 1
          unless ignoring (reason) fewpath_hold{reason="rejected"} == 1
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "No cycle has succeeded for over an hour."
          runbook_url: docs/monitoring.md#fewpathnorecentsuccess
      - alert: FewpathRolloutFailed
        expr: sum without (outcome) (increase(fewpath_rollouts_total{outcome=~"rolled_back|failed"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A rollout failed in the last hour."
          runbook_url: docs/monitoring.md#fewpathrolloutfailed
      - alert: FewpathRouterUnreconciled
        expr: fewpath_router_unreconciled == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.router }} may hold part of an interrupted change."
          runbook_url: docs/monitoring.md#fewpathrouterunreconciled
      - alert: FewpathRouterUnreachable
        expr: fewpath_router_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.router }} does not answer over NETCONF."
          runbook_url: docs/monitoring.md#fewpathrouterunreachable
      - alert: FewpathDrift
        expr: fewpath_router_drift > 0
        labels: {severity: warning}
        annotations:
          summary: "Our LSPs on {{ $labels.router }} were edited by hand."
          runbook_url: docs/monitoring.md#fewpathdrift
      - alert: FewpathPreconditionUnmet
        expr: fewpath_router_unmet_preconditions > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.router }} fails a precondition, so nothing is steered from it."
          runbook_url: docs/monitoring.md#fewpathpreconditionunmet
      - alert: FewpathLspDown
        expr: fewpath_router_lsps_down > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "LSPs of ours are down on {{ $labels.router }}."
          runbook_url: docs/monitoring.md#fewpathlspdown
      - alert: FewpathExporterSilent
        expr: fewpath_exporter_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.router }} sends no flows."
          runbook_url: docs/monitoring.md#fewpathexportersilent
      - alert: FewpathLinkOverloaded
        expr: fewpath_link_utilization_ratio{routing="deployed",scenario="working"} > 0.95
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Link {{ $labels.link }} is nearly full with no failure."
          runbook_url: docs/monitoring.md#fewpathlinkoverloaded
      - alert: FewpathNotSurvivable
        expr: fewpath_max_utilization_ratio{routing="deployed",scenario="worst"} > 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "One failure would overload a link."
          runbook_url: docs/monitoring.md#fewpathnotsurvivable
      - alert: FewpathChurn
        expr: sum without (outcome) (increase(fewpath_rollouts_total{outcome="applied"}[1h])) > 6
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "LSPs change more than six times an hour."
          runbook_url: docs/monitoring.md#fewpathchurn
      - alert: FewpathAwaitingApproval
        expr: fewpath_change_pending == 1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "A change has awaited approval for an hour."
          runbook_url: docs/monitoring.md#fewpathawaitingapproval
      - alert: FewpathLeftPaused
        expr: fewpath_paused == 1
        for: 12h
        labels: {severity: info}
        annotations:
          summary: "fewpath has been paused for twelve hours."
          runbook_url: docs/monitoring.md#fewpathleftpaused
      - alert: FewpathReloadFailed
        expr: fewpath_config_last_reload_successful == 0
        labels: {severity: warning}
        annotations:
          summary: "The configuration on disk was refused, and an older one is in use."
          runbook_url: docs/monitoring.md#fewpathreloadfailed
      - alert: FewpathStateUnwritable
        expr: fewpath_state_writable == 0
        labels: {severity: critical}
        annotations:
          summary: "The state cannot be written, so nothing is repaired."
          runbook_url: docs/monitoring.md#fewpathstateunwritable
