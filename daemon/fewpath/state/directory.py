"""The state directory: the lock that keeps a second daemon out, the API token, and the daemon's address."""

from __future__ import annotations

import fcntl
import json
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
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
    def archive(self) -> Path:
        return self.path / "archive"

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
            # For reading, which is enough to lock it, and which a read-only disk allows.
            descriptor = os.open(self._lock_file, os.O_RDONLY | os.O_CREAT, 0o600)
        except OSError as error:
            raise InputError(f"cannot use this state directory: {error.strerror}", file=self.path) from None
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RunError(
                    f"{self.path}: another fewpath daemon is using this state directory; two cannot share one"
                ) from None
            self._retract()
            try:
                yield
            finally:
                self._retract()
        finally:
            os.close(descriptor)

    def clear(self) -> None:
        """Remove all but the lock, whose holder calls this."""
        for path in self.path.iterdir():
            if path != self._lock_file and not path.is_dir():
                path.unlink()
        shutil.rmtree(self.archive, ignore_errors=True)

    def announce(self, url: str, config: Path | None = None) -> None:
        """`config` is the daemon's file, by which it can be found whatever that file says later."""
        note = {"url": url, "pid": os.getpid(), "config": config and str(config.absolute())}
        self._write(self._endpoint_file, json.dumps(note))

    @contextmanager
    def serving_unannounced(self) -> Iterator[None]:
        """Show without writing that the holder listens where its configuration says."""
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)

    def serves_unannounced(self) -> bool:
        return _is_locked(self.path)

    def endpoint(self) -> str | None:
        """The URL of the daemon that holds the directory now.

        A killed daemon leaves its address behind, and whoever listens there next must not get the token.
        """
        return self._announced("url")

    def config_file(self) -> Path | None:
        """That of the daemon that holds the directory now."""
        name = self._announced("config")
        return Path(name) if name else None

    def token(self) -> Secret:
        """The API token of a daemon whose configuration names none. It is made when there is none."""
        try:
            missing = not self.token_file.read_bytes().strip()
        except OSError as error:
            missing = isinstance(error, FileNotFoundError)
        if missing:
            self._write(self.token_file, secrets.token_urlsafe(32) + "\n")
        return Secret(file=self.token_file)

    def _announced(self, key: str) -> str | None:
        try:
            value = json.loads(self._endpoint_file.read_text(encoding="utf-8"))[key]
        except PermissionError as error:
            cause = f"{error.strerror}; run this as the daemon's user, or give --url"
            raise InputError(cause, file=self.path) from None
        except (OSError, ValueError, KeyError, TypeError):
            return None
        current = _is_locked(self._lock_file) and not self.serves_unannounced()
        return str(value) if value and current else None

    def _retract(self) -> None:
        with suppress(OSError):
            self._endpoint_file.unlink()

    def _write(self, path: Path, text: str) -> None:
        """Whole or not at all, and for the owner alone."""
        draft = path.with_name(f"{path.name}.{os.getpid()}.tmp")
        try:
            with open(draft, "w", encoding="utf-8", opener=partial(os.open, mode=0o600)) as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise RunError(f"{path}: cannot write: {error.strerror}") from None


def _is_locked(path: Path) -> bool:
    with suppress(OSError), ExitStack() as stack:
        descriptor = os.open(path, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def directories_in_use() -> Iterator[StateDirectory]:
    """Those of this user's daemons, known by the locks that they keep open. Nobody else's is trusted."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for descriptor in (process / "fd").iterdir() if process.stat().st_uid == os.getuid() else ():
                with suppress(OSError):
                    target = descriptor.readlink()
                    if target.name == "lock" and target.parent.stat().st_uid == os.getuid():
                        yield StateDirectory(target.parent)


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
