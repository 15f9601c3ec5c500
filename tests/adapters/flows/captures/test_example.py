"""The sample capture and the settings in docs/flows.md. Run this module to write the capture again."""

import re

import yaml

from fewpath.cli import main
from fewpath_adapters.flows.settings import FlowSettings
from tests.adapters.flows.rig import A, B, C, flow
from tests.adapters.flows.wire import ethernet, flows, ipfix, ipv4, options, pcap, udp, v9
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "exports.pcap"
MANUAL = (ROOT / "docs" / "flows.md").read_text(encoding="utf-8")


def example():
    """One router that exports all that is needed, and one that does not."""
    sound = [
        flow(octets=1500 * n, in_if=512 + n % 2, hop=(B, C, C)[n % 3], interval=None) for n in range(1, 21)
    ]
    poor = [flow(octets=900 * n, in_if=17, hop=None, interval=None) for n in range(1, 6)]
    exports = [(A, ipfix(options(process=1, interval=1000), flows(*sound))), (B, v9(flows(*poor, set_id=0)))]
    return pcap([ethernet(ipv4(udp(export), source)) for source, export in exports])


def test_the_sample_capture_is_the_one_made_here():
    assert EXAMPLE.read_bytes() == example()


def test_the_manual_shows_what_the_command_prints(capsys):
    assert main(["flows", "inspect", str(EXAMPLE)]) == 0
    assert capsys.readouterr().out in MANUAL


def test_the_settings_in_the_manual_are_valid():
    samples = [yaml.safe_load(text) for text in re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)]
    assert len([FlowSettings.model_validate(sample["traffic"]["flows"]) for sample in samples]) == 2


if __name__ == "__main__":
    EXAMPLE.write_bytes(example())
