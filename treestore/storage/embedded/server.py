"""Start, find and stop the embedded PostgreSQL server."""

from __future__ import annotations

import os
import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import filelock
import psutil

from treestore.errors import Unavailable
from treestore.storage.embedded.home import Home, default_folder
from treestore.storage.embedded.liveness import Postmaster, Probe, ServerLock
from treestore.storage.schema.status import PREDICATE_LOCKS

USER = "postgres"  # a role named treestore would find our schema first on its search path

SETTINGS: Mapping[str, object] = {**PREDICATE_LOCKS, "shared_buffers": "512MB"}

_PORT = 5432
_WAIT_S = 120
_UNSEEN_WAIT_S = 3  # for a killed server's processes to end, where we cannot see them


class Server:
    """A server on a private unix socket. It outlives the process that starts it."""

    major_version = "18"

    def __init__(
        self, folder: Path | None = None, settings: Mapping[str, object] = SETTINGS
    ) -> None:
        with _folder_errors():
            self.home = Home(folder or default_folder())
            self.home.refuse_if_foreign()
        self._settings = settings

    def process(self) -> psutil.Process | None:
        """The postmaster, if it runs where we can see it."""
        return Postmaster(self.home).process()

    def url(self) -> str | None:
        """The server's address, if it is taking connections."""
        postmaster = Postmaster(self.home)
        return self.address(postmaster.port) if postmaster.is_ready() else None

    def address(self, port: object = _PORT) -> str:
        """Where it is to be found once it has started."""
        host = quote(os.fsencode(self.home.sockets))
        return f"postgresql://{USER}@/postgres?host={host}&port={port}"

    def find(self) -> str | None:
        """The server's address, or None if it is certainly stopped. This starts nothing."""
        if (url := self.url()) or not self.home.data.exists():
            return url
        with self._start_lock() as lock:
            return self._wait_for_url(lock)

    def start(self) -> str:
        """Start the server unless it is running, and return its URL."""
        if url := self.url():
            return url
        with self._start_lock() as lock:
            if url := self._wait_for_url(lock):
                return url
            self._initialise()
            self._launch(lock)
            if url := self.url():
                return url
        raise self._failure("start")

    def stop(self) -> bool:
        """Shut the server down cleanly. Returns whether it was running."""
        if not self.home.data.exists():
            return False
        with self._start_lock() as lock:
            if not self.process() and not self._wait_for_url(lock):
                return False
            if not (process := self.process()):
                raise Unavailable(
                    f"the embedded server in {self.home.folder} runs in another container; "
                    "stop it there"
                )
            process.send_signal(signal.SIGINT)
            self._wait(lambda: not self.process(), "stop")
        return True

    @contextmanager
    def _start_lock(self) -> Iterator[ServerLock]:
        """Let one process at a time start or stop the server."""
        home = self.home
        with _folder_errors():
            home.prepare()
            with (
                filelock.FileLock(home.folder / "start.lock", timeout=_WAIT_S, mode=0o600),
                home.private_file(home.folder / "server.lock") as file,
            ):
                yield ServerLock(file)

    def _wait_for_url(self, lock: ServerLock) -> str | None:
        """The URL once the server is ready, or None once it is surely gone and `lock` is ours."""
        deadline, out_of_reach = time.monotonic() + _WAIT_S, time.monotonic() + _UNSEEN_WAIT_S
        while not (url := self.url()):
            # Read after taking the lock, or a server that had just stopped would seem to be killed.
            free, postmaster = lock.take(), Postmaster(self.home)
            if postmaster.is_alive():
                if not postmaster.has_lost_its_socket():
                    out_of_reach = time.monotonic() + _UNSEEN_WAIT_S
            elif free:
                if postmaster and not lock.was_held_by(postmaster):
                    self._require_stopped(postmaster)
                return None
            if time.monotonic() > out_of_reach:
                raise Unavailable(
                    f"the embedded server in {self.home.folder} is running, but its socket cannot "
                    "be reached from here; run `treestore db stop` where it was started, which "
                    "may be in another container"
                )
            if time.monotonic() > deadline:
                raise self._failure(f"finish starting or stopping in {_WAIT_S} s")
            time.sleep(0.01)
        return url

    def _require_stopped(self, postmaster: Postmaster) -> None:
        if postmaster.probe() is not Probe.REFUSED:
            raise Unavailable(
                f"a server may be running on {self.home.data} in another container; stop it "
                f"there, or if you are sure that none is, remove {postmaster.file}"
            )

    def _initialise(self) -> None:
        home = self.home
        if not home.data.exists():
            draft = home.folder / "data.new"  # so that an interrupted first start leaves no data
            shutil.rmtree(draft, ignore_errors=True)
            options = ["--encoding=UTF8", "--locale=C", "--auth=trust", f"--username={USER}"]
            with home.private_file(home.log) as log:
                command = [home.program("initdb"), *options, home.private_folder(draft)]
                if home.spawn(command, log).wait():
                    raise self._failure("be set up")
            draft.rename(home.data)
        version = (home.data / "PG_VERSION").read_text().strip()
        if version != self.major_version:
            raise Unavailable(
                f"{home.data} was written by PostgreSQL {version} and the embedded server is "
                f"{self.major_version}: run `treestore db dump` with the install that has "
                f"{version}, move the folder aside, and run `treestore db restore` with this one"
            )

    def _launch(self, lock: ServerLock) -> None:
        home = self.home
        sockets = home.socket_folder()
        settings = {
            "listen_addresses": "",
            "port": _PORT,
            "unix_socket_directories": f'"{sockets}"',
            "fsync": "on",
            # systemd removes a user's POSIX shared memory when they log out.
            "dynamic_shared_memory_type": "mmap",
            **self._settings,
        }
        # A killed server's files would stop this one if their process number is in use again.
        for stale in Postmaster(home).file, *sockets.glob(".s.PGSQL.*.lock"):
            stale.unlink(missing_ok=True)
        options = ["-D", home.data, *(f"--{name}={value}" for name, value in settings.items())]
        with home.private_file(home.log) as log:
            child = home.spawn([home.program("postgres"), *options], log, holding=lock.file)
        threading.Thread(target=child.wait, daemon=True).start()  # reap it, should it end first
        self._wait(lambda: Postmaster(home).port or child.returncode is not None, "start")
        lock.sign(Postmaster(home))
        self._wait(lambda: self.url() or child.returncode is not None, "start")

    def _wait(self, done: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + _WAIT_S
        while not done():
            if time.monotonic() > deadline:
                raise self._failure(f"{what} in {_WAIT_S} s")
            time.sleep(0.01)

    def _failure(self, what: str) -> Unavailable:
        return Unavailable(f"the embedded server did not {what}; see {self.home.log}")


@contextmanager
def _folder_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(
            f"the embedded server cannot use its folder ({error}); set TREESTORE_HOME to another"
        ) from error
