"""The state directory: the lock that keeps a second daemon out, the API token, and the daemon's address."""

from __future__ import annotations

import fcntl
import json
import os
import secrets
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.sections import Secret


@dataclass(frozen=True)
class StateDirectory:
    path: Path

    @property
    def database(self) -> Path:
        return self.path / "state.sqlite3"

    @property
    def token_file(self) -> Path:
        return self.path / "api-token"

    @property
    def _lock_file(self) -> Path:
        return self.path / "lock"

    @property
    def _endpoint_file(self) -> Path:
        return self.path / "endpoint.json"

    @contextmanager
    def owned(self) -> Iterator[None]:
        """Create the directory and hold it. The kernel releases the lock however the process ends."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor = os.open(self._lock_file, os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise InputError(f"cannot use this state directory: {error.strerror}", file=self.path) from None
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RunError(
                    f"{self.path}: another fewpath daemon is using this state directory; two cannot share one"
                ) from None
            self._endpoint_file.unlink(missing_ok=True)
            try:
                yield
            finally:
                self._endpoint_file.unlink(missing_ok=True)
        finally:
            os.close(descriptor)

    def clear(self) -> None:
        """Remove all but the lock, whose holder calls this."""
        for path in self.path.iterdir():
            if path != self._lock_file and not path.is_dir():
                path.unlink()

    def announce(self, url: str) -> None:
        self._write(self._endpoint_file, json.dumps({"url": url, "pid": os.getpid()}))

    def endpoint(self) -> str | None:
        """The URL of the daemon that holds the directory now.

        A killed daemon leaves its address behind, and whoever listens there next must not get the token.
        """
        try:
            url = json.loads(self._endpoint_file.read_text(encoding="utf-8"))["url"]
            with self._lock_file.open() as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return str(url)
        except PermissionError as error:
            cause = f"{error.strerror}; run this as the daemon's user, or give --url"
            raise InputError(cause, file=self.path) from None
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def token(self) -> Secret:
        """The API token of a daemon whose configuration names none. It is made on first use."""
        if not self.token_file.exists():
            self._write(self.token_file, secrets.token_urlsafe(32) + "\n")
        return Secret(file=self.token_file)

    def _write(self, path: Path, text: str) -> None:
        """Whole or not at all, and for the owner alone."""
        try:
            with tempfile.NamedTemporaryFile("w", dir=self.path, encoding="utf-8", delete=False) as draft:
                draft.write(text)
                draft.flush()
                os.fsync(draft.fileno())
            Path(draft.name).replace(path)
        except OSError as error:
            raise RunError(f"{path}: cannot write: {error.strerror}") from None


def demo_directory() -> Path:
    """Where `fewpath demo` keeps its state unless told otherwise, so that other commands can find it."""
    path = Path(tempfile.gettempdir()) / f"fewpath-demo-{os.getuid()}"
    try:
        found = path.lstat()
    except FileNotFoundError:
        return path
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid():
        raise InputError("this is not a directory of yours; give --state-dir", file=path)
    return path
