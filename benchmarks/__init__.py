"""Programs that measure speed, memory and plan quality. Run them with `python -m` from the checkout."""
