# promtool test rules alerts_test.yml
# Each alert fires on its trouble, and stays quiet on series that differ only in that.
rule_files: [alerts.yml]
evaluation_interval: 5m
tests:
  - name: FewpathDown fires
    interval: 1m
    input_series:
      - {series: 'up{job="fewpath"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathDown
        exp_alerts:
          - exp_labels: {severity: critical, job: fewpath}
            exp_annotations:
              summary: "fewpath cannot be scraped."
              runbook_url: docs/monitoring.md#fewpathdown
  - name: FewpathDown stays quiet
    interval: 1m
    input_series:
      - {series: 'up{job="fewpath"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathDown
        exp_alerts: []
  - name: FewpathCyclesFailing fires
    interval: 1m
    input_series:
      - {series: 'fewpath_cycles_total{outcome="failed"}', values: 0+1x150}
      - {series: 'fewpath_last_success_timestamp_seconds', values: 0+0x150}
      - {series: 'fewpath_interval_seconds', values: 300+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathCyclesFailing
        exp_alerts:
          - exp_labels: {severity: warning, outcome: failed}
            exp_annotations:
              summary: "Cycles fail, so nothing is being planned."
              runbook_url: docs/monitoring.md#fewpathcyclesfailing
  - name: FewpathCyclesFailing stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_cycles_total{outcome="failed"}', values: 0+1x150}
      - {series: 'fewpath_last_success_timestamp_seconds', values: 0+60x150}
      - {series: 'fewpath_interval_seconds', values: 300+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathCyclesFailing
        exp_alerts: []
  - name: FewpathHolding fires
    interval: 1m
    input_series:
      - {series: 'fewpath_hold{reason="flow_loss"}', values: 1+0x150}
      - {series: 'fewpath_hold{reason="paused"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathHolding
        exp_alerts:
          - exp_labels: {severity: warning, reason: flow_loss}
            exp_annotations:
              summary: "fewpath holds: flow_loss."
              runbook_url: docs/monitoring.md#fewpathholding
  - name: FewpathHolding stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_hold{reason="flow_loss"}', values: 0+0x150}
      - {series: 'fewpath_hold{reason="paused"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathHolding
        exp_alerts: []
  - name: FewpathNoRecentSuccess fires
    interval: 1m
    input_series:
      - {series: 'fewpath_last_success_timestamp_seconds', values: 0+0x150}
      - {series: 'fewpath_interval_seconds', values: 300+0x150}
      - {series: 'fewpath_paused', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathNoRecentSuccess
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No cycle has succeeded for over an hour."
              runbook_url: docs/monitoring.md#fewpathnorecentsuccess
  - name: FewpathNoRecentSuccess stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_last_success_timestamp_seconds', values: 0+0x150}
      - {series: 'fewpath_interval_seconds', values: 300+0x150}
      - {series: 'fewpath_paused', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathNoRecentSuccess
        exp_alerts: []
  - name: FewpathRolloutFailed fires
    interval: 1m
    input_series:
      - {series: 'fewpath_rollouts_total{outcome="rolled_back"}', values: 0+1x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathRolloutFailed
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "A rollout failed in the last hour."
              runbook_url: docs/monitoring.md#fewpathrolloutfailed
  - name: FewpathRolloutFailed stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_rollouts_total{outcome="rolled_back"}', values: 3+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathRolloutFailed
        exp_alerts: []
  - name: FewpathRouterUnreconciled fires
    interval: 1m
    input_series:
      - {series: 'fewpath_router_unreconciled{router="ams"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathRouterUnreconciled
        exp_alerts:
          - exp_labels: {severity: critical, router: ams}
            exp_annotations:
              summary: "ams may hold part of an interrupted change."
              runbook_url: docs/monitoring.md#fewpathrouterunreconciled
  - name: FewpathRouterUnreconciled stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_router_unreconciled{router="ams"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathRouterUnreconciled
        exp_alerts: []
  - name: FewpathRouterUnreachable fires
    interval: 1m
    input_series:
      - {series: 'fewpath_router_up{router="ams"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathRouterUnreachable
        exp_alerts:
          - exp_labels: {severity: warning, router: ams}
            exp_annotations:
              summary: "ams does not answer over NETCONF."
              runbook_url: docs/monitoring.md#fewpathrouterunreachable
  - name: FewpathRouterUnreachable stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_router_up{router="ams"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathRouterUnreachable
        exp_alerts: []
  - name: FewpathDrift fires
    interval: 1m
    input_series:
      - {series: 'fewpath_router_drift{router="ams"}', values: 2+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathDrift
        exp_alerts:
          - exp_labels: {severity: warning, router: ams}
            exp_annotations:
              summary: "Our LSPs on ams were edited by hand."
              runbook_url: docs/monitoring.md#fewpathdrift
  - name: FewpathDrift stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_router_drift{router="ams"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathDrift
        exp_alerts: []
  - name: FewpathPreconditionUnmet fires
    interval: 1m
    input_series:
      - {series: 'fewpath_router_unmet_preconditions{router="ams"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathPreconditionUnmet
        exp_alerts:
          - exp_labels: {severity: warning, router: ams}
            exp_annotations:
              summary: "ams fails a precondition, so nothing is steered from it."
              runbook_url: docs/monitoring.md#fewpathpreconditionunmet
  - name: FewpathPreconditionUnmet stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_router_unmet_preconditions{router="ams"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathPreconditionUnmet
        exp_alerts: []
  - name: FewpathLspDown fires
    interval: 1m
    input_series:
      - {series: 'fewpath_router_lsps_down{router="ams"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathLspDown
        exp_alerts:
          - exp_labels: {severity: warning, router: ams}
            exp_annotations:
              summary: "LSPs of ours are down on ams."
              runbook_url: docs/monitoring.md#fewpathlspdown
  - name: FewpathLspDown stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_router_lsps_down{router="ams"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathLspDown
        exp_alerts: []
  - name: FewpathExporterSilent fires
    interval: 1m
    input_series:
      - {series: 'fewpath_exporter_up{router="ams"}', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathExporterSilent
        exp_alerts:
          - exp_labels: {severity: warning, router: ams}
            exp_annotations:
              summary: "ams sends no flows."
              runbook_url: docs/monitoring.md#fewpathexportersilent
  - name: FewpathExporterSilent stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_exporter_up{router="ams"}', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathExporterSilent
        exp_alerts: []
  - name: FewpathLinkOverloaded fires
    interval: 1m
    input_series:
      - {series: 'fewpath_link_utilization_ratio{link="l",routing="deployed",scenario="working"}', values: 0.97+0x150}
      - {series: 'fewpath_link_utilization_ratio{link="l",routing="igp",scenario="working"}', values: 1.2+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathLinkOverloaded
        exp_alerts:
          - exp_labels: {severity: critical, link: l, routing: deployed, scenario: working}
            exp_annotations:
              summary: "Link l is nearly full with no failure."
              runbook_url: docs/monitoring.md#fewpathlinkoverloaded
  - name: FewpathLinkOverloaded stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_link_utilization_ratio{link="l",routing="deployed",scenario="working"}', values: 0.9+0x150}
      - {series: 'fewpath_link_utilization_ratio{link="l",routing="igp",scenario="working"}', values: 1.2+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathLinkOverloaded
        exp_alerts: []
  - name: FewpathNotSurvivable fires
    interval: 1m
    input_series:
      - {series: 'fewpath_max_utilization_ratio{routing="deployed",scenario="worst"}', values: 1.1+0x150}
      - {series: 'fewpath_max_utilization_ratio{routing="igp",scenario="worst"}', values: 1.4+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathNotSurvivable
        exp_alerts:
          - exp_labels: {severity: warning, routing: deployed, scenario: worst}
            exp_annotations:
              summary: "One failure would overload a link."
              runbook_url: docs/monitoring.md#fewpathnotsurvivable
  - name: FewpathNotSurvivable stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_max_utilization_ratio{routing="deployed",scenario="worst"}', values: 0.9+0x150}
      - {series: 'fewpath_max_utilization_ratio{routing="igp",scenario="worst"}', values: 1.4+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathNotSurvivable
        exp_alerts: []
  - name: FewpathChurn fires
    interval: 1m
    input_series:
      - {series: 'fewpath_rollouts_total{outcome="applied"}', values: 0+0.2x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathChurn
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "LSPs change more than six times an hour."
              runbook_url: docs/monitoring.md#fewpathchurn
  - name: FewpathChurn stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_rollouts_total{outcome="applied"}', values: 0+0.05x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathChurn
        exp_alerts: []
  - name: FewpathAwaitingApproval fires
    interval: 1m
    input_series:
      - {series: 'fewpath_change_pending', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathAwaitingApproval
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations:
              summary: "A change has awaited approval for an hour."
              runbook_url: docs/monitoring.md#fewpathawaitingapproval
  - name: FewpathAwaitingApproval stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_change_pending', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathAwaitingApproval
        exp_alerts: []
  - name: FewpathLeftPaused fires
    interval: 1m
    input_series:
      - {series: 'fewpath_paused', values: 1+0x780}
    alert_rule_test:
      - eval_time: 780m
        alertname: FewpathLeftPaused
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations:
              summary: "fewpath has been paused for twelve hours."
              runbook_url: docs/monitoring.md#fewpathleftpaused
  - name: FewpathLeftPaused stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_paused', values: 0+0x780}
    alert_rule_test:
      - eval_time: 780m
        alertname: FewpathLeftPaused
        exp_alerts: []
  - name: FewpathReloadFailed fires
    interval: 1m
    input_series:
      - {series: 'fewpath_config_last_reload_successful', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathReloadFailed
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "The configuration on disk was refused, and an older one is in use."
              runbook_url: docs/monitoring.md#fewpathreloadfailed
  - name: FewpathReloadFailed stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_config_last_reload_successful', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathReloadFailed
        exp_alerts: []
  - name: FewpathStateUnwritable fires
    interval: 1m
    input_series:
      - {series: 'fewpath_state_writable', values: 0+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathStateUnwritable
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "The state cannot be written, so nothing is repaired."
              runbook_url: docs/monitoring.md#fewpathstateunwritable
  - name: FewpathStateUnwritable stays quiet
    interval: 1m
    input_series:
      - {series: 'fewpath_state_writable', values: 1+0x150}
    alert_rule_test:
      - eval_time: 150m
        alertname: FewpathStateUnwritable
        exp_alerts: []
