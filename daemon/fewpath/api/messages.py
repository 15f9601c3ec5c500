"""Errors and warnings as a Python caller should get them: in terms of keywords, and at the caller's line."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fewpath.report.text import printable
from fewpath_adapters.errors import InputError, RunError
from fewpath_planner.model import ModelError

Warn = Callable[[str], None]

# The readers and the finding of the daemon serve the commands too, and so name flags.
_READING_OPTION = re.compile(r"--[a-z-]+ ([\w. -]+?) \(files\.(\w+) in the configuration\)")
_DAEMON_FLAG = re.compile(r"(?<!\S)--(config|state-dir|url)\b")
# Past this generator, contextlib and the public function.
_CALLER = 4


class InputWarning(UserWarning):
    """Something in an input was assumed or left out."""


def in_keywords(text: str) -> str:
    def keyword(option: re.Match[str]) -> str:
        values = (value if value.isdecimal() else f'"{value}"' for value in option[1].split(" or "))
        return f"{option[2]}={' or '.join(values)}"

    text = _DAEMON_FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=", _READING_OPTION.sub(keyword, text))
    return text.replace("the graph: the file ", "the graph ")


@contextmanager
def for_python() -> Iterator[Warn]:
    """Goes around the body of a public function, and gives it the function to warn with."""
    said: list[str] = []
    try:
        yield said.append
    except ModelError as error:
        raise InputError(str(error)) from None
    except (InputError, RunError) as error:
        error.args = (in_keywords(str(error)),)
        raise
    finally:
        for text in said:
            warnings.warn(printable(in_keywords(text)), InputWarning, stacklevel=_CALLER)
