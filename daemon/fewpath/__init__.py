"""The fewpath daemon and its command line."""

from fewpath import _moved
from fewpath_planner._redirect import redirect

redirect(__name__, _moved.MODULES, _moved.NAMES)
