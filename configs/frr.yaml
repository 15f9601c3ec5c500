# A backbone of FRR routers with IS-IS and segment routing. Replace the names and addresses, which are examples.
# docs/frr.md says what the routers need, and docs/configuration.md lists every key.
#
#   fewpath check --config frr.yaml       # logs in to each router, and changes nothing

mode: dry-run
state_dir: /var/lib/fewpath

# A user with an ordinary shell, in the group frrvty. It needs no root.
access:
  username: fewpath
  key_file: /etc/fewpath/id_ed25519
  known_hosts: /etc/fewpath/known_hosts

# The port is that of SSH, 22. Giving router_id saves one start of vtysh in each reading.
routers:
  - {name: ams, host: 192.0.2.1, vendor: frr, router_id: 192.0.2.1}
  - {name: fra, host: 192.0.2.2, vendor: frr, router_id: 192.0.2.2}
  - {name: lon, host: 192.0.2.3, vendor: frr, router_id: 192.0.2.3}
  - {name: par, host: 192.0.2.4, vendor: frr, router_id: 192.0.2.4}

traffic:
  flows:
    listen: 0.0.0.0:2055
    sampling_rate: 1000
    # Without BGP next hops in the exports, say where each destination leaves the backbone,
    # and that its BGP next hop is that router's id.
    prefixes: {198.51.100.0/24: ams, 203.0.113.0/24: lon}
    steerable_prefixes: [198.51.100.0/24, 203.0.113.0/24]

planning:
  # FRR has no RSVP-TE.
  model: sr
  target: 0.9

steering:
  # No policy is planned, not even in a dry run, until this is [confirmed_commit, bgp_metric]. With that you accept:
  # - that nothing rolls back by itself. fewpath undoes a failed push, but only if it can still log in;
  # - that BGP sees a steered tail at IGP metric 0. That is harmless only if the metric picks no prefix's exit.
  waive: []
