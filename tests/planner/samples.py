"""The third-party sample networks with their known figures, and a few small networks made by hand."""

import csv
from functools import cache
from random import Random

from fewpath_adapters.files import load_matrix, load_topology
from tests.reference.random_networks import GBPS, circuit, network_of
from tests.support import data


@cache
def sample(name):
    network = load_topology(data("networks", f"{name}.graph")).network
    return network, load_matrix(data("networks", f"{name}.demands"), network).matrix


def expected(name, column):
    with data("networks", "expected.tsv").open() as table:
        return next(
            float(row[column]) for row in csv.DictReader(table, delimiter="\t") if row["network"] == name
        )


def fan():
    """Four ways from a to z: direct, over b (2 hops), over c and d (3 hops), over e, f and g (4 hops)."""
    ways = ["az", "ab bz", "ac cd dz", "ae ef fg gz"]
    return network_of(*(circuit(ends, *ends, delay_ms=2.0) for way in ways for ends in way.split()))


FAN_TRAFFIC = {("a", "z"): 1.2 * GBPS}


def with_noise(matrix, seed, spread=0.02):
    random = Random(seed)
    return {pair: rate * random.gauss(1, spread) for pair, rate in sorted(matrix.items())}
