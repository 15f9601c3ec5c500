# With no routers and no topology file, fewpath runs against its built-in lab: simulated routers on loopback.
# Use this to practice approving, rolling back and withdrawing. docs/configuration.md lists every key.
#
#   fewpath run --config configs/lab.yaml

mode: approve
interval_s: 10
# Relative paths start at this file's directory.
state_dir: ../fewpath-state/lab

lab:
  vendor: mixed
