"""Runs in pyNTM's own environment, since it pins an old networkx: a network in, every failure's loads out."""

from __future__ import annotations

import contextlib
import io
import json
import sys
import time
from typing import Any

from pyNTM import Demand, Interface, Model, Node


def simulate(request: dict[str, Any]) -> dict[str, Any]:
    nodes = {name: Node(name) for name in request["routers"]}
    interfaces = {
        name: Interface(name, metric, capacity, nodes[source], nodes[target], circuit)
        for name, source, target, metric, capacity, circuit in request["links"]
    }
    demands = {Demand(nodes[head], nodes[tail], rate) for head, tail, rate in request["demands"]}
    model = Model(set(interfaces.values()), set(nodes.values()), demands, set())

    started = time.perf_counter()
    loads = []
    for down in request["scenarios"]:
        failed = [(name, interfaces[name].node_object.name) for name in down[:1]]
        for interface in failed:
            model.fail_interface(*interface)
        model.update_simulation()
        loads.append([0 if interface.failed else interface.traffic for interface in interfaces.values()])
        for interface in failed:
            model.unfail_interface(*interface)
    return {"seconds": time.perf_counter() - started, "loads": loads}


if __name__ == "__main__":
    with contextlib.redirect_stdout(io.StringIO()):
        answer = simulate(json.load(sys.stdin))
    json.dump(answer, sys.stdout)
