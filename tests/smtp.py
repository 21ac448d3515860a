"""A real mail server, and a chat service's webhook, on free ports of loopback."""

import asyncio
import json
import socket
import ssl
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from support import wait_until

USER, PASSWORD = "mailer", "s3cret/p@ss"
LOGIN = f"{USER}:s3cret%2Fp%40ss"


class Mailbox:
    """It refuses recipients with `refuse` if that is set, and is silent while it `hangs`."""

    def __init__(self):
        self.messages, self.refuse, self.hangs, self.attempts = [], None, False, 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.attempts += 1
        while self.hangs:
            await asyncio.sleep(0.01)
        envelope.rcpt_tos.append(address)
        return self.refuse or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.raw, message.recipients = envelope.content, envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"

    def wait_for(self, count):
        wait_until(lambda: len(self.messages) >= count)
        return self.messages[:count]

    def take(self):
        taken, self.messages = self.messages, []
        return taken


def text_of(message):
    return message.get_body(["plain"]).get_content().replace("\r\n", "\n")


def html_of(message):
    return message.get_body(["html"]).get_content()


@contextmanager
def mail_server(folder, scheme="smtp+starttls"):
    """Gives its `Mailbox`, which has the `environment` for reaching it. It needs a password, and
    unless it is plain, TLS."""
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(folder / "authority.pem")
    ways = {
        "smtp": {"auth_require_tls": False},
        "smtp+starttls": {"tls_context": tls, "require_starttls": True},
        "smtps": {"ssl_context": tls, "auth_require_tls": False},
    }

    def check(server, session, envelope, mechanism, given):
        is_right = (given.login.decode(), given.password.decode()) == (USER, PASSWORD)
        return AuthResult(success=is_right, handled=False)

    class OnOurSocket(Controller):
        def _create_server(self):
            return self.loop.create_server(
                self._factory_invoker, sock=listener, ssl=self.ssl_context
            )

    listener, box = socket.create_server(("127.0.0.1", 0)), Mailbox()
    port = listener.getsockname()[1]
    terms = {"authenticator": check, "server_hostname": "mail.test", "ready_timeout": 60}
    controller = OnOurSocket(box, "127.0.0.1", port, **terms, **ways[scheme])
    box.environment = {
        "TREESTORE_SMTP_URL": f"{scheme}://{LOGIN}@127.0.0.1:{port}",
        "TREESTORE_MAIL_FROM": "Forecasts <markets@example.com>",
        "SSL_CERT_FILE": str(folder / "authority.pem"),
    }
    controller.start()
    try:
        yield box
    finally:
        box.hangs = False
        controller.stop()


@contextmanager
def webhook():
    """Gives a server with the `posts` to each path, and a `status` to answer with."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if (status := server.status) == 200:
                server.posts.setdefault(self.path[1:], []).append(body["message"])
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.status = {}, 200
        server.url = f"json://127.0.0.1:{server.server_port}/{{}}".format
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
