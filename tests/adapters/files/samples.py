"""One small network and its traffic, written in every format."""

import json

ROUTERS = ["Köln", "NO", "Zürich"]
LINKS = [("Köln", "NO", 2.5e9, 10), ("NO", "Zürich", 10e9, 20), ("Zürich", "Köln", 40e9, 30)]
DEMANDS = {("Köln", "NO"): 1250.5e6, ("NO", "Zürich"): 300e6, ("Zürich", "Köln"): 0.25e6}
DIRECTIONS = sorted(LINKS + [(b, a, capacity, metric) for a, b, capacity, metric in LINKS])


def directions(network):
    return sorted((link.source, link.target, link.capacity_bps, link.metric) for link in network.links)


def _each(template, rows):
    return "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(rows))


_NODES = [(name,) for name in ROUTERS]
_LINKS = [(a, b, capacity / 1e6, metric) for a, b, capacity, metric in LINKS]
_BOTH = [(a, b, capacity / 1e6, metric) for a, b, capacity, metric in DIRECTIONS]
_DEMANDS = [(*pair, rate / 1e6) for pair, rate in DEMANDS.items()]
_NUMBER = ROUTERS.index

TOPOLOGIES = {
    "YAML": "links:\n" + _each("  - {{from: {}, to: {}, capacity: {}M, metric: {}}}", _LINKS),
    "CSV link list": "source,target,capacity (Mbps),metric\n" + _each("{},{},{},{}", _LINKS),
    "REPETITA": "NODES 3\nlabel x y\n"
    + _each("{} {n} 0", _NODES)
    + "\nEDGES 6\nlabel src dest weight bw delay\n"
    + _each("e{n} {} {} {} {} 1", [(_NUMBER(a), _NUMBER(b), m, int(c * 1000)) for a, b, c, m in _BOTH]),
    "GML": "graph [\n"
    + _each('node [ id {n} label "{}" ]', _NODES)
    + _each(
        "edge [ source {} target {} LinkSpeedRaw {} metric {} ]",
        [(_NUMBER(a), _NUMBER(b), c, m) for a, b, c, m in LINKS],
    )
    + "]\n",
    "GraphML": '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="c" for="edge" attr.name="capacity"/><key id="m" for="edge" attr.name="metric"/>\n<graph>\n'
    + _each('<node id="{}"/>', _NODES)
    + _each('<edge source="{}" target="{}"><data key="c">{}M</data><data key="m">{}</data></edge>', _LINKS)
    + "</graph></graphml>\n",
    "TOTEM domain": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<domain><info><units><unit type="bandwidth" value="mbps"/></units></info>\n<topology><nodes>\n'
    + _each('<node id="{}"/>', _NODES)
    + "</nodes><links>\n"
    + _each('<link id="l{n}"><from node="{}"/><to node="{}"/><bw>{}</bw></link>', _BOTH)
    + "</links></topology><igp><links>\n"
    + _each('<link id="l{n}"><static><metric>{3}</metric></static></link>', _BOTH)
    + "</links></igp></domain>\n",
    "FRR": json.dumps(
        {
            "ted": {
                "vertices": [{"vertex-id": n, "name": name} for n, name in enumerate(ROUTERS)],
                "edges": [
                    {
                        "local-vertex-id": _NUMBER(a),
                        "remote-vertex-id": _NUMBER(b),
                        "metric": metric,
                        "edge-attributes": {"max-link-bandwidth": capacity / 8},
                    }
                    for a, b, capacity, metric in DIRECTIONS
                ],
            }
        },
        indent=1,
        ensure_ascii=False,
    ),
}

MATRICES = {
    "YAML": "demands:\n" + _each("  {}: {{{}: {}M}}", _DEMANDS),
    "CSV demand list": "source,target,demand (Mbps)\n" + _each("{},{},{}", _DEMANDS),
    "CSV matrix": "Mbps,Köln,NO,Zürich\nKöln,-,1250.5,0\nNO,,,300\nZürich,0.25,0,0\n",
    "REPETITA": "DEMANDS 3\nlabel src dest bw\n"
    + _each("d{n} {} {} {}", [(_NUMBER(a), _NUMBER(b), int(rate * 1000)) for a, b, rate in _DEMANDS]),
    "SNDlib": "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = MBITPERSEC\n)\nNODES (\n"
    + _each(" {} ( {n} 0 )", _NODES)
    + ")\nLINKS (\n"
    + _each(" L{n} ( {} {} ) {} 0 0 0 ( )", _LINKS)
    + ")\nDEMANDS (\n"
    + _each(" D{n} ( {} {} ) 1 {} UNLIMITED", _DEMANDS)
    + ")\nADMISSIBLE_PATHS (\n D0 (\n  P0 ( L0 )\n )\n)\n",
    "SNDlib XML": "<network><meta><unit>MBITPERSEC</unit></meta><demands>\n"
    + _each("<demand><source>{}</source><target>{}</target><demandValue>{}</demandValue></demand>", _DEMANDS)
    + "</demands></network>\n",
    "TOTEM matrix": '<TrafficMatrixFile><info><units><unit type="bandwidth" value="mbps"/></units></info>\n'
    "<IntraTM>\n"
    + _each('<src id="{}"><dst id="{}">{}</dst></src>', _DEMANDS)
    + "</IntraTM></TrafficMatrixFile>\n",
}
