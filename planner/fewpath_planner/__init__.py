"""The network model, IGP routing, evaluation and the survivable LP. No I/O happens here."""

from fewpath_planner import _moved
from fewpath_planner._redirect import redirect

redirect(__name__, _moved.MODULES, _moved.NAMES)
