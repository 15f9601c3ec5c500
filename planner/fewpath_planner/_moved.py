"""Where the modules and names of earlier releases are now. Nothing in the project uses the old ones."""

MODULES = {
    "bottlenecks": "lp.bottlenecks",
    "bypass": "routing.bypass",
    "checks": "routing.checks",
    "deployed": "changes.deployed",
    "diff": "changes.diff",
    "dive": "deployable.dive",
    "drains": "routing.drains",
    "evaluate": "routing.evaluate",
    "failures": "routing.failures",
    "fit": "deployable.fit",
    "gain": "changes.gain",
    "goal": "lp.goal",
    "graph": "routing.graph",
    "igp": "routing.igp",
    "ledger": "deployable.ledger",
    "limits": "routing.limits",
    "master": "lp.master",
    "ordering": "changes.ordering",
    "paths": "lp.paths",
    "polish": "deployable.polish",
    "pricing": "lp.pricing",
    "problem": "lp.problem",
    "reroute": "routing.reroute",
    "weights": "deployable.weights",
    "withdraw": "changes.withdraw",
}

NAMES = {
    "lp.master:MOST_PIVOTS": "lp.solver",
    "lp.problem:changes": "lp.splits",
    "lp.problem:lsp_count": "lp.splits",
    "lp.problem:single": "lp.splits",
    "lp.problem:split_changes": "lp.splits",
}
