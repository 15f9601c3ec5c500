"""One NETCONF request to a simulated router, through fewpath's session and through ncclient as it comes."""

from __future__ import annotations

from contextlib import closing

from ncclient import manager

from benchmarks.measuring import median_time, print_header, print_row
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers.netconf import Session, get_config

REQUESTS = 50


def main() -> None:
    print_header("Router", "ncclient", "fewpath", "Ratio")
    with Lab.from_settings(LabSettings(vendor="mixed")) as lab:
        access = lab.access_settings()
        assert access.password is not None
        for router in lab.router_settings()[:2]:
            with manager.connect(
                host=router.host,
                port=router.port,
                username=access.username,
                password=access.password.reveal(),
                hostkey_verify=False,
                allow_agent=False,
                look_for_keys=False,
            ) as stock:
                stock_s, _ = median_time(lambda: stock.get_config("running"), REQUESTS)
            with closing(Session(router, access)) as session:
                own_s, _ = median_time(lambda: get_config(session), REQUESTS)
            print_row(
                router.vendor, f"{stock_s * 1000:.1f} ms", f"{own_s * 1000:.1f} ms", f"{stock_s / own_s:.0f}"
            )


if __name__ == "__main__":
    main()
