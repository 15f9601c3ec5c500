# Junos and IOS XR in one OSPF backbone, with flows from Akvorado's ClickHouse and constraints.
# Replace the names and addresses, which are examples. docs/configuration.md lists every key.

mode: dry-run
state_dir: /var/lib/fewpath

log:
  format: json

http:
  listen: 0.0.0.0:9840
  token: {file: /etc/fewpath/api-token}
  allowed_hosts: [fewpath.example.net]
  tls: {certificate: /etc/fewpath/tls.crt, key: /etc/fewpath/tls.key}

access:
  username: fewpath
  key_file: /etc/fewpath/id_ed25519
  known_hosts: /etc/fewpath/known_hosts

# OSPF carries no host names, so each router is matched to the TE database by its router id.
routers:
  - {name: ams, host: 192.0.2.1, router_id: 198.51.100.1, vendor: junos}
  - {name: fra, host: 192.0.2.2, router_id: 198.51.100.2, vendor: junos}
  - {name: lon, host: 192.0.2.3, router_id: 198.51.100.3, vendor: iosxr}
  - name: par
    host: 192.0.2.4
    router_id: 198.51.100.4
    vendor: iosxr
    # Only the keys given here differ from the common ones.
    access:
      key_file: null
      password: {env: FEWPATH_PAR_PASSWORD}

topology:
  te:
    capacities:
      # A leased circuit that is slower than its port.
      ams->lon: 40G
  # For the map, as [longitude, latitude].
  positions:
    ams: [4.9, 52.4]
    fra: [8.7, 50.1]
    lon: [-0.1, 51.5]
    par: [2.4, 48.9]

traffic:
  clickhouse:
    url: https://clickhouse.example.net:8443
    user: fewpath
    password: {env: FEWPATH_CLICKHOUSE_PASSWORD}

planning:
  target: 0.85
  constraints:
    # Link ids are those that `fewpath snapshot` writes.
    srlgs:
      channel-tunnel: ["lon->par@203.0.113.0", "ams->lon@203.0.113.2"]
    no_head_ends: [fra]
    never_steer: [[lon, par]]
    max_hops: 4

stability:
  max_changes: 10

steering:
  iosxr:
    # tunnel-te numbers that nobody else uses.
    first_tunnel_id: 40000
    last_tunnel_id: 40999
