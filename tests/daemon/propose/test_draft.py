import pytest

from fewpath.config.file import Config
from fewpath.propose.draft import head_change, rollout_preview
from fewpath.state.change import Change, Premises
from fewpath_adapters.routers.addressing import with_addresses
from fewpath_adapters.routers.device import Damage, HeadEndState
from fewpath_adapters.routers.tunnels import to_tunnels
from fewpath_planner.changes.ordering import RolloutOrder
from fewpath_planner.model import Lsp
from tests.daemon.rig import KITE


@pytest.mark.parametrize("borrowed", [False, True])
def test_the_second_commit_of_a_preview_keeps_a_path_that_someone_elses_lsp_uses(borrowed):
    config, network = Config(), with_addresses(KITE)
    (old,), (new,) = (
        to_tunnels(network, "a", [Lsp("a", "d", links, 1, 1)], config.steering, HeadEndState(), "junos")
        for links in (("a-c", "c-d"), ("a-e", "e-d"))
    )
    state = HeadEndState(tunnels=(old,), damage=Damage(borrowed_paths=(old.name,) * borrowed))
    change = Change((head_change("a", state, (new,)),), Premises("", "", ""))
    order = RolloutOrder(("a",), True, 0, None, 0, 0)
    (router,) = rollout_preview(change, order, {"a": state}, config).routers
    _, second = router.commits
    assert f"delete protocols mpls label-switched-path {old.name}" in second.text
    assert (f"delete protocols mpls path {old.name}" in second.text) != borrowed
