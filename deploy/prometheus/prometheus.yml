# For the Compose demo. Against a real network, scraping every 30 s is plenty.
global:
  scrape_interval: 5s
  evaluation_interval: 15s
rule_files:
  - alerts.yml
scrape_configs:
  # The alert FewpathDown looks for this job name.
  - job_name: fewpath
    static_configs:
      - targets: ["fewpath:9840"]
