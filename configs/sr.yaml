# Junos and IOS XR in an IS-IS backbone with segment routing and no RSVP; see docs/segment-routing.md.
# Replace the names and addresses, which are examples. docs/configuration.md lists every key.

mode: dry-run
state_dir: /var/lib/fewpath

access:
  username: fewpath
  key_file: /etc/fewpath/id_ed25519
  known_hosts: /etc/fewpath/known_hosts

routers:
  - {name: ams, host: 192.0.2.1, vendor: junos}
  - {name: fra, host: 192.0.2.2, vendor: junos}
  - {name: lon, host: 192.0.2.3, vendor: iosxr}
  - {name: par, host: 192.0.2.4, vendor: iosxr}

topology:
  te:
    # Junos gives every router's SRGB, which IOS XR without MPLS-TE does not.
    sources: [ams, fra]
    # Links without RSVP may advertise no bandwidth.
    default_capacity: 100G
    capacities:
      ams->lon: 400G

traffic:
  clickhouse:
    url: https://clickhouse.example.net:8443
    user: fewpath
    password: {env: FEWPATH_CLICKHOUSE_PASSWORD}

planning:
  model: sr
  target: 0.85

steering:
  iosxr:
    # A color that no BGP route, template or other policy uses.
    color: 40000
