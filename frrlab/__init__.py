"""A lab of real routers: FRR on a Linux kernel with MPLS, in a guest that has no network interface.

It is no part of the wheel. `docs/frr-lab.md` says how to use it, and what was measured on it.
"""
