"""Programs that measure speed, memory and plan quality. Run them with `python -m` from the checkout."""

import os

# As in the `fewpath` command, and before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
