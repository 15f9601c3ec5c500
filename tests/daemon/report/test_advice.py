"""What a plan says when it is very large, or leaves links overloaded."""

import networkx as nx

import fewpath
from fewpath.report.brief.outline import brief_plan
from fewpath.report.terminal import blocks_text
from tests.planner.lp.test_budget import funnel


def text_of(heads, **settings):
    network, matrix = funnel(heads)
    graph = nx.DiGraph()
    for link in network.links:
        graph.add_edge(link.source, link.target, metric=link.metric, capacity=link.capacity_bps)
    plan = fewpath.plan(fewpath.load(graph, matrix, traffic_unit="bps"), **settings)
    return plan, " ".join(blocks_text(brief_plan(plan.report)).split())


def test_a_plan_of_hundreds_names_a_budget_and_a_target_that_hold_and_points_to_metrics():
    plan, text = text_of(205, failures="none")
    smallest = plan.report.smaller_plans[-1]
    assert "LSPs are a lot to deploy" in text and "tune-metrics" in text
    assert f"--max-lsps {smallest.lsps} or --target {smallest.level:g}." in text
    assert text_of(205, failures="none", max_lsps=smallest.lsps)[0].worst <= smallest.level


def test_only_a_plan_that_leaves_links_overloaded_without_a_target_points_to_one():
    assert "--target 1" in text_of(50, failures="none", max_lsps=1)[1]
    assert "--target 1" not in text_of(50, failures="none", max_lsps=1, target=1)[1]
    assert "--target" not in text_of(10, failures="none")[1]
