"""The process: assembly, schedule, reload and signals. Only this folder puts the lab behind a daemon."""
