# A Junos backbone with the built-in flow collector. Replace the names and addresses, which are examples.
# The commented values are the defaults. docs/configuration.md lists every key.
#
#   fewpath validate --config junos.yaml    # the file alone
#   fewpath check --config junos.yaml       # logs in to each router, and changes nothing
#   fewpath run --config junos.yaml

# dry-run only previews. Go on to approve, then auto, as docs/operating.md describes.
mode: dry-run
interval_s: 300
state_dir: /var/lib/fewpath

http:
  # The page, the API and /metrics. Beyond loopback, all but metrics and health need the token.
  listen: 127.0.0.1:9840

# Secrets are never written here: name a file or an environment variable that holds them.
access:
  username: fewpath
  key_file: /etc/fewpath/id_ed25519
  # A router whose host key is not in this file is refused.
  known_hosts: /etc/fewpath/known_hosts

# List every router. Only these can be head-ends, and only these are checked for link protection.
# A name must be the router's IS-IS host name; with OSPF, add its router_id.
routers:
  - {name: ams, host: 192.0.2.1, vendor: junos}
  - {name: fra, host: 192.0.2.2, vendor: junos}
  - {name: lon, host: 192.0.2.3, vendor: junos}
  - {name: par, host: 192.0.2.4, vendor: junos}

topology:
  te:
    # Whose TE database to read, in order. By default any router's.
    sources: [ams, fra]
  # poll_s: 30        # a change starts a cycle at once
  # max_shrink: 0.2   # hold when more of the network than this vanishes

traffic:
  flows:
    # NetFlow, IPFIX and sFlow. Only known routers' exports are accepted.
    listen: 0.0.0.0:2055
    # window_s: 300
    # lateness_s: 90  # keep it above the routers' active timeout

planning:
  # Below this utilization, under any one failure, nothing more is steered.
  target: 0.9
  # tolerance: 0.01
  constraints:
    max_lsps: 40

stability:
  # After a change, make only repairs for half an hour.
  hold_down_s: 1800
  # peak_window: 8    # plan for each demand's peak over this many matrices
  # min_gain: 0.05    # change only for this relative gain

steering:
  # LSPs and paths with this prefix belong to fewpath. Nothing else is ever touched.
  prefix: fewpath-
