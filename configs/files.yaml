# Topology and traffic from files. No router is contacted, so only dry-run is possible.
# Both files are read again when they change. docs/configuration.md lists every key.
#
#   fewpath preview --config configs/files.yaml

interval_s: 60
# Relative paths start at this file's directory.
state_dir: ../fewpath-state/files

topology:
  file: ../examples/backbone.yaml

traffic:
  # This file holds demands too. Any format of docs/formats.md will do.
  file: ../examples/backbone.yaml

planning:
  # Good enough: use no more LSPs than it takes to keep every link below 95% after any one failure.
  target: 0.95
