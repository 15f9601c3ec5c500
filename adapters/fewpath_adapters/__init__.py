"""Everything that touches the outside world: files, routers, flow exports and the simulated lab."""

from fewpath_adapters import _moved
from fewpath_planner._redirect import redirect

redirect(__name__, _moved.MODULES, _moved.NAMES)
