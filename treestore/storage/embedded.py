"""Start, find and stop the embedded PostgreSQL server."""

from __future__ import annotations

import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import filelock
import psutil

from treestore.errors import Unavailable
from treestore.storage.home import Home, default_folder
from treestore.storage.status import PREDICATE_LOCKS

MAJOR_VERSION = "18"
USER = "postgres"  # a role named treestore would find our schema first on its search path

SETTINGS: Mapping[str, object] = {**PREDICATE_LOCKS, "shared_buffers": "512MB"}

_WAIT_S = 120


class Server:
    """A server on a private unix socket. It outlives the process that starts it."""

    def __init__(
        self, folder: Path | None = None, settings: Mapping[str, object] = SETTINGS
    ) -> None:
        with _explained():
            self.home = Home(folder or default_folder())
            self.home.refuse_if_foreign()
        self._settings = settings

    def process(self) -> psutil.Process | None:
        """The live postmaster, if there is one. After a kill, its number may be another's."""
        with suppress(IndexError, ValueError, psutil.Error):
            process = psutil.Process(int(self._pid_file()[0]))
            if str(self.home.data) in process.cmdline():  # a zombie has no command line
                return process
        return None

    def url(self) -> str | None:
        """The server's address, if it is taking connections."""
        lines = self._pid_file()
        if len(lines) < 8 or lines[7].strip() not in ("ready", "standby") or not self.process():
            return None
        return f"postgresql://{USER}@/postgres?host={quote(lines[4])}&port={lines[3]}"

    def start(self) -> str:
        """Start the server unless it is running, and return its URL."""
        if url := self.url():
            return url
        with _explained(), self._lock():
            self._wait(lambda: self.url() or not self.process(), "finish starting or stopping")
            if not self.url():
                self._initialise()
                self._launch()
            if url := self.url():
                return url
        raise self._failure("start")

    def stop(self) -> bool:
        """Shut the server down cleanly. Returns whether it was running."""
        if not self.process():
            return False
        with _explained(), self._lock():
            if process := self.process():
                process.send_signal(signal.SIGINT)
                self._wait(lambda: not self.process(), "stop")
        return True

    def _lock(self) -> filelock.BaseFileLock:
        self.home.prepare()
        return filelock.FileLock(self.home.folder / "start.lock", timeout=_WAIT_S)

    def _pid_file(self) -> list[str]:
        try:
            return (self.home.data / "postmaster.pid").read_text().splitlines()
        except OSError:
            return []

    def _initialise(self) -> None:
        home = self.home
        if not home.data.exists():
            draft = home.folder / "data.new"  # so that an interrupted first start leaves no data
            shutil.rmtree(draft, ignore_errors=True)
            options = ["--encoding=UTF8", "--locale=C", "--auth=trust", f"--username={USER}"]
            with home.log.open("ab") as log:
                command = [home.program("initdb"), *options, home.private_folder(draft)]
                if home.spawn(command, log).wait():
                    raise self._failure("be set up")
            draft.rename(home.data)
        version = (home.data / "PG_VERSION").read_text().strip()
        if version != MAJOR_VERSION:
            raise Unavailable(
                f"{home.data} was written by PostgreSQL {version} and the embedded server is "
                f"{MAJOR_VERSION}: pg_dump it with {version}, move the folder aside, and restore "
                "into the server that `treestore db url` then starts"
            )

    def _launch(self) -> None:
        home = self.home
        sockets = home.socket_folder()
        settings = {
            "listen_addresses": "",
            "port": 5432,
            "unix_socket_directories": f'"{sockets}"',
            "fsync": "on",
            **self._settings,
        }
        if self._pid_file():
            # The server was killed. Its backends exit by themselves; once they have, the lock
            # files are stale even if their process number is in use again.
            self._wait(lambda: not self._survivors(), "lose its old processes")
            for stale in home.data / "postmaster.pid", *sockets.glob(".s.PGSQL.*.lock"):
                stale.unlink(missing_ok=True)
        options = [f"--{name}={value}" for name, value in settings.items()]
        with home.log.open("ab") as log:
            child = home.spawn([home.program("postgres"), "-D", home.data, *options], log)
        threading.Thread(target=child.wait, daemon=True).start()  # reap it, should it end first
        self._wait(lambda: self.url() or child.returncode is not None, "start")

    def _survivors(self) -> bool:
        return any(p.info["cwd"] == str(self.home.data) for p in _postgres_processes())

    def _wait(self, done: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + _WAIT_S
        while not done():
            if time.monotonic() > deadline:
                raise self._failure(f"{what} in {_WAIT_S} s")
            time.sleep(0.01)

    def _failure(self, what: str) -> Unavailable:
        return Unavailable(f"the embedded server did not {what}; see {self.home.log}")


def _postgres_processes() -> Iterator[psutil.Process]:
    return (p for p in psutil.process_iter(["name", "cwd"]) if p.info["name"] == "postgres")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(
            f"the embedded server cannot use its folder ({error}); set TREESTORE_HOME to another"
        ) from error
