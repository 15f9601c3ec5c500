import os
import time
from contextlib import closing

import pytest

from fewpath.propose.worker import Worker
from fewpath_adapters.errors import RunError
from fewpath_planner.model import ModelError
from fewpath_planner.routing.limits import check_size


def test_the_worker_outlives_errors_a_time_out_and_its_own_death():
    with closing(Worker()) as worker:
        assert worker.run(abs, -3, 120) == 3
        with pytest.raises(ModelError):
            worker.run(check_size, 10**6, 120)
        with pytest.raises(RuntimeError, match="ValueError"):
            worker.run(int, "x", 120)
        with pytest.raises(RunError, match="no answer"):
            worker.run(time.sleep, 600, 0.1)
        with pytest.raises(RunError, match="process ended"):
            worker.run(os._exit, 1, 120)
        assert worker.run(abs, -4, 120) == 4
    with pytest.raises(RunError, match="stopping"):
        worker.run(abs, -5, 120)
