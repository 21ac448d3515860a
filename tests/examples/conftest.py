import os
import socket
import subprocess
import sys
from contextlib import suppress

import httpx
import pytest
from support import ROOT, wait_until


@pytest.fixture
def start_app(empty_url):
    """Start the example as `make example` does, on a free port of loopback. Gives its address."""
    apps = []

    def start():
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        variables = {**os.environ, "TREESTORE_URL": empty_url, "PORT": str(port)}
        command = [sys.executable, ROOT / "examples/wallet_app.py"]
        apps.append(app := subprocess.Popen(command, env=variables))

        def ready():
            assert app.poll() is None
            with suppress(httpx.TransportError):
                return httpx.get(f"http://127.0.0.1:{port}/", trust_env=False).is_success

        wait_until(ready)
        return f"http://127.0.0.1:{port}/"

    start.processes = apps
    yield start
    for app in apps:
        app.terminate()
        app.wait()
