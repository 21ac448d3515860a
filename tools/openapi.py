"""Print the server's OpenAPI document. It reaches no database."""

import json

import treestore
from treestore.server import create_app

print(json.dumps(create_app(treestore.connect_async("postgresql:///unused")).openapi(), indent=2))
