"""The HTTP API and the page, as an ASGI app. It needs `pip install ".[server]"`."""

from treestore.server.app import create_app
from treestore.server.routes.oidc import OpenId
from treestore.server.running import serve

__all__ = ["OpenId", "create_app", "serve"]
