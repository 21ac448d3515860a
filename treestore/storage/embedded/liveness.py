"""Tell whether a server is running on the embedded server's data.

Two servers on the same data lose trades. A process number cannot rule one out, because another
container that mounts the folder has numbers of its own. So the server and all its processes hold a
file lock for as long as they live, and the kernel says when the last is gone.
"""

from __future__ import annotations

import enum
import fcntl
import socket
import struct
from contextlib import suppress
from typing import IO

import psutil

from treestore.storage.embedded.home import Home

_SSL_REQUEST = struct.pack("!ii", 8, 80877103)  # a server answers it in one byte, before any login
_PROBE_WAIT_S = 5


class Probe(enum.Enum):
    ANSWERED = enum.auto()
    HUNG_UP = enum.auto()  # something listens, but it is ending or recovering
    REFUSED = enum.auto()  # the socket is there, and its server is not
    UNKNOWN = enum.auto()  # there is no socket, or none that we can see


class Postmaster:
    """What `postmaster.pid` says at this moment, and what can be seen of the server it names."""

    def __init__(self, home: Home) -> None:
        self._home, self.file = home, home.data / "postmaster.pid"
        try:
            self._lines = [line.strip() for line in self.file.read_text().splitlines()]
        except OSError:
            self._lines = []

    def __bool__(self) -> bool:
        return bool(self._lines)

    @property
    def identity(self) -> bytes:
        """The process number and the time at which it started."""
        return " ".join(self._lines[0:3:2]).encode()

    @property
    def port(self) -> str:
        return "".join(self._lines[3:4])

    def is_ready(self) -> bool:
        return self._says_ready() and self.probe() is Probe.ANSWERED

    def has_lost_its_socket(self) -> bool:
        return self._says_ready() and self.probe() is Probe.UNKNOWN and self.process() is not None

    def process(self) -> psutil.Process | None:
        """The process, if we can see it. After a kill, its number may be another's."""
        with suppress(IndexError, ValueError, psutil.Error):
            process = psutil.Process(int(self._lines[0]))
            if str(self._home.data) in process.cmdline():  # a zombie has no command line
                return process
        return None

    def probe(self) -> Probe:
        """Try this folder's socket. The file's own path may be another mount's, or a copy's."""
        sockets = self._home.sockets
        try:
            if not self._home.is_private(sockets):
                return Probe.UNKNOWN
            with socket.socket(socket.AF_UNIX) as client:
                client.settimeout(_PROBE_WAIT_S)
                client.connect(str(sockets / f".s.PGSQL.{self.port}"))
                client.sendall(_SSL_REQUEST)
                return Probe.ANSWERED if client.recv(1) else Probe.HUNG_UP
        except ConnectionRefusedError:
            return Probe.REFUSED
        except ConnectionError:
            return Probe.HUNG_UP
        except (BlockingIOError, TimeoutError):  # it is there, and busy
            return Probe.ANSWERED
        except OSError:
            return Probe.UNKNOWN

    def is_alive(self) -> bool:
        """For a server that holds no lock: one that the first release, or a person, started."""
        if not self:
            return False
        listens = self.probe() in (Probe.ANSWERED, Probe.HUNG_UP)
        return listens or self.process() is not None or self._has_backends()

    def _says_ready(self) -> bool:
        return self._lines[7:8] in (["ready"], ["standby"])

    def _has_backends(self) -> bool:
        found = (process.info for process in psutil.process_iter(["name", "cwd"]))
        return {"name": "postgres", "cwd": str(self._home.data)} in found


class ServerLock:
    """The lock that a server inherits. Its file names the last server that held it."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file

    def take(self) -> bool:
        """Whether the lock was free. Closing the file gives it up, unless a server has it too."""
        try:
            fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def sign(self, postmaster: Postmaster) -> None:
        self.file.truncate(0)
        self.file.write(postmaster.identity)

    def was_held_by(self, postmaster: Postmaster) -> bool:
        self.file.seek(0)
        return self.file.read() == postmaster.identity
