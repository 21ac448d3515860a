"""A relay to a server's unix socket that cuts connections just before or after a commit."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from support import scratch_folder

import treestore

_SYNC = b"S\0\0\0\4"


@contextmanager
def cutting(server, url, folder, decide):
    """Gives the relay's URL. At each commit, `decide()` returns "before", "after" or None."""
    upstream, name = server.home.socket_folder(), f".s.PGSQL.{url.rpartition('port=')[2]}"

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.socket(socket.AF_UNIX) as far, suppress(OSError):
                far.connect(str(upstream / name))
                near, cut, commits = self.request, None, False
                while True:
                    source = select.select([near, far], [], [])[0][0]
                    message = source.recv(1 << 20)
                    if source is near and not cut:
                        # Our commit may be a prepared statement's name, but it follows the trades.
                        commits |= b"COMMIT\0" in message or b'"price_before"' in message
                        if commits and (message.endswith(_SYNC) or message.startswith(b"Q")):
                            cut, commits = decide(), False
                    if not message or cut == ("before" if source is near else "after"):
                        return
                    (far if source is near else near).sendall(message)

    class Listener(socketserver.ThreadingUnixStreamServer):
        daemon_threads, request_queue_size = True, 128

    with Listener(str(folder / name), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield url.replace(str(upstream), str(folder))
        finally:
            relay.shutdown()


@contextmanager
def store_with_cuts(server, url):
    """Gives a store and a list. Put "before" or "after" in the list to cut its next commit."""
    cuts = []
    with (
        scratch_folder() as folder,
        cutting(server, url, folder, lambda: cuts.pop() if cuts else None) as relay,
        treestore.connect(relay) as store,
    ):
        yield store, cuts
