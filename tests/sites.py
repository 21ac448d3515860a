"""The server, in a thread of this process and on a free port of loopback, and its members."""

import json
import subprocess
import sys
import threading
import uuid
from contextlib import ExitStack, contextmanager

import httpx
import psutil
import uvicorn
from support import wait_until

import treestore
from treestore.cli.commands.serve import listen
from treestore.server.app import assemble, services_for
from treestore.team import Team


@contextmanager
def served(app, listener=None, before_stopping=lambda: None, store=None):
    """Gives its address."""
    listener = listener or listen("127.0.0.1", 0)[0]

    class Server(uvicorn.Server):
        async def shutdown(self, sockets=None):
            before_stopping()
            await super().shutdown(sockets)
            if store:
                await store.close()

    server = Server(uvicorn.Config(app, log_config=None, ws="none", timeout_graceful_shutdown=1))
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    thread.start()
    try:
        wait_until(lambda: server.started)
        yield address
    finally:
        server.should_exit = True
        thread.join()


@contextmanager
def serving(url, *options, as_a_service=False):
    command = [sys.executable, "-m", "treestore", "serve", "--port", "0", *options]
    command += ["--db", url] if url else []
    if as_a_service:
        command = ["sh", "-c", 'SYSTEMD_EXEC_PID=$$ exec "$@"', "-", *command]
    with psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            process.address = process.stdout.readline().split()[2].rstrip(".,")
            yield process
        finally:
            if process.poll() is None:
                process.kill()


class Client(httpx.Client):
    def __init__(self, address, **options):
        super().__init__(base_url=address, trust_env=False, timeout=120, **options)

    def read(self, path, **query):
        return self.get(f"/api/{path}", params=query).raise_for_status().json()

    def sent(self, method, path, key=None, **body):
        headers = {"Idempotency-Key": key or uuid.uuid4().hex}
        return self.request(method, f"/api/{path}", json=body, headers=headers)

    def did(self, method, path, key=None, **body):
        reply = self.sent(method, path, key, **body)
        assert reply.is_success, reply.text
        return reply.json() if reply.content else None

    def order(self, path, key=None, **body):
        return self.sent("POST", f"markets/{path}", key, **body)

    def made(self, path, key=None, **body):
        return self.did("POST", f"markets/{path}", key, **body)

    @contextmanager
    def events(self, market, headers=None, **query):
        """Gives the stream's (id, event, data), less its pings."""
        path = f"/api/markets/{market}/stream"
        with self.stream("GET", path, params=query, headers=headers) as reply:
            yield _events(reply.raise_for_status().iter_lines())


def _events(lines):
    fields = {}
    for line in lines:
        if line:
            name, _, fields[name] = line.partition(": ")
        else:
            if fields.get("event", "ping") != "ping":
                yield fields.get("id"), fields["event"], json.loads(fields["data"])
            fields = {}


def refusal(reply):
    """Its status and its code."""
    assert reply.headers["content-type"] == "application/problem+json", reply.text
    assert reply.json()["status"] == reply.status_code
    return reply.status_code, reply.json()["code"]


class Site(ExitStack):
    def __init__(self, url, store, public_url="", oidc=None):
        super().__init__()
        self._oidc = oidc
        self._url, self.team, self._public_url, self._port = url, Team(store), public_url, 0
        self._running = self.enter_context(ExitStack())
        self.start()

    def start(self):
        """Again on the same port, after `stop`."""
        store = treestore.connect_async(self._url)
        self.services = services = services_for(store, None, self._public_url)
        listener, _ = listen("127.0.0.1", self._port)
        self._port = listener.getsockname()[1]
        self.address = self._running.enter_context(
            served(assemble(services, self._oidc), listener, services.feeds.closing.set, store)
        )

    def stop(self):
        self._running.close()

    def client(self, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        client = Client(self.address, headers=headers)
        self.callback(client.close)
        return client

    def member(self, name, credit=100, **place):
        """A client with their token, which also has their `trader` and a `link`."""
        made = self.team.add(name, credit, **place, public_url=self.address)
        client = self.client(token := self.team.token(name))
        client.trader, client.token, client.link = made.trader, token, made.link
        return client

    def signed_in(self, member):
        """A client with a session's cookie."""
        browser = self.client()
        browser.post("/api/session", json={"link": member.link}).raise_for_status()
        return browser
