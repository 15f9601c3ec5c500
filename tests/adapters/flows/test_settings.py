"""Settings that contradict themselves are refused with the cause."""

import pytest
from pydantic import ValidationError

from fewpath_adapters.flows.settings import FlowSettings


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        *(
            ({"listen": text}, "not an address and a port")
            for text in ("2055", "::1:2055", "host:1", "0.0.0.0:65536")
        ),
        ({"window_s": 1}, "at most 20 times"),
        ({"exporters": {"a": {"edge_interfaces": [1], "core_interfaces": [2]}}}, "not both"),
        ({"exporters": {"a": {"sampling_rate": 2, "override_sampling_rate": 2}}}, "not both"),
        ({"exporters": {"a": {"addresses": ["0.0.0.0"]}}}, "not the address of a router"),
        (
            {"exporters": {"a": {"addresses": ["192.0.2.1"]}, "b": {"addresses": ["::ffff:192.0.2.1"]}}},
            "both 'a' and 'b'",
        ),
    ],
)
def test_a_contradiction_is_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        FlowSettings.model_validate(given)


def test_settings_survive_being_written_to_a_file():
    given = {
        "listen": ["[::]:2055"],
        "prefixes": {"10.0.0.0/8": "a"},
        "exporters": {"a": {"addresses": ["::2"]}},
    }
    settings = FlowSettings.model_validate(given)
    assert FlowSettings.model_validate_json(settings.model_dump_json()) == settings
