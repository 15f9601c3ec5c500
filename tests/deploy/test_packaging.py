"""What is shipped: the wheel, the image's recipe, the unit and the manifests."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fewpath.config.file import Config
from tests.daemon.processes import demo, fetch
from tests.deploy.lowest import lower_bounds
from tests.support import ROOT, program

DEPLOY = ROOT / "deploy"


def succeed(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.slow
def test_what_the_dockerfile_copies_builds_a_wheel_that_runs_the_demo_outside_the_checkout(tmp_path):
    source, site, recipe = tmp_path / "src", tmp_path / "site", (ROOT / "Dockerfile").read_text()
    source.mkdir()
    for line in recipe.splitlines():
        if line.startswith("COPY ") and "--from" not in line:
            *names, destination = shlex.split(line)[1:]
            for name in names:
                (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
                    ROOT / name, source / destination
                )
    offline = ("--no-index", "--no-deps", "--no-build-isolation")
    succeed(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    shutil.rmtree(source)
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = "import fewpath, fewpath_adapters, fewpath_planner as p; print(fewpath, fewpath_adapters, p)"
    assert succeed(sys.executable, "-c", where, **outside).count(str(site)) == 3
    with demo(tmp_path, "--interval", "2", command=[site / "bin" / "fewpath"], **outside) as daemon:
        daemon.wait_for("cycle", outcome="applied")
        worst = daemon.metrics()
        assert worst["fewpath_max_utilization_ratio", "igp", "worst"] > 1
        assert worst["fewpath_max_utilization_ratio", "deployed", "worst"] < 1
        assert fetch(daemon.url)[0] == 200
        check = json.loads(recipe.partition("HEALTHCHECK")[2].partition("CMD")[2].splitlines()[0])[2]
        succeed(sys.executable, "-c", check.replace("9840", daemon.url.rpartition(":")[2]))
        assert daemon.stop() == 0


def test_every_dependency_is_pinned_within_its_range_and_without_a_url():
    def pins(name):
        lines = (ROOT / name).read_text().splitlines()
        found = [Requirement(line) for line in lines if line and not line.startswith("#")]
        assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in found)
        return {canonicalize_name(pin.name): str(pin.specifier)[2:] for pin in found}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted, pinned in (
        (project["dependencies"], pins("requirements.txt")),
        (project["optional-dependencies"]["dev"], pins("requirements.txt") | pins("requirements-dev.txt")),
    ):
        for requirement in map(Requirement, wanted):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_every_dependency_has_a_lower_bound_for_ci_to_try():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for text, pin in zip(wanted, map(Requirement, lower_bounds()), strict=True):
        assert text.startswith(f"{pin.name}>={str(pin.specifier)[2:]}")


def test_hadolint_passes_the_dockerfile():
    succeed(program("hadolint"), ROOT / "Dockerfile")


def test_systemd_has_nothing_to_say_about_the_unit(tmp_path):
    unit = tmp_path / "fewpath.service"
    text = (DEPLOY / "systemd" / unit.name).read_text()
    unit.write_text(text.replace("/opt/fewpath/bin/fewpath", program("fewpath")))
    assert unit.name not in succeed(program("systemd-analyze"), "verify", unit)


def test_the_manifests_fit_the_kubernetes_schema_and_hold_a_valid_configuration():
    manifests = DEPLOY / "kubernetes" / "fewpath.yaml"
    documents = list(yaml.safe_load_all(manifests.read_text()))
    assert succeed(program("kubernetes-validate"), "--strict", manifests).count("passed") == len(documents)
    assert Config.model_validate(yaml.safe_load(documents[0]["data"]["fewpath.yaml"])).mode == "dry-run"


def test_compose_mounts_files_that_exist_and_publishes_on_loopback_only():
    for service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        mounted = [volume.partition(":")[0] for volume in service["volumes"]]
        assert all((DEPLOY / path).is_dir() for path in mounted if path.startswith("."))
