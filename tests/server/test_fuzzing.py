"""Schemathesis, from the OpenAPI document. `make lint` compiles a TypeScript client from it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from treestore import Choices, Times

pytestmark = pytest.mark.slow

CONFIG = """
[dictionaries.markets]
values = ["m1", "m2", "m3"]
[dictionaries.values]
values = ["1", "20", "0.5", "-3", "1e9", "yes", "2027-01-01T06:00Z"]
[generation.dictionaries]
string = { dictionary = "values", probability = 0.7 }
[parameters]
"path.name" = { dictionary = "markets", probability = 0.95 }
"""
ACTS = "close|reopen|resolve|void|unresolve|deepen|rule-out"
ORGANISING = f"^/api/(members|groups|settings|proposals|judges|markets(/[^/]*(/({ACTS}))?)?$)"


@pytest.mark.parametrize(
    ("role", "paths", "reached"),
    [
        ("member", ".", ["price", "history", "cash_out"]),
        ("admin", ORGANISING, ["members", "add_member", "add_group"]),
    ],
    ids=["member", "admin"],
)
def test_no_request_gets_a_500_or_an_answer_that_is_not_documented(
    site, make, two, tmp_path, role, paths, reached
):
    one = site.member("One", role=role)
    for outcomes in 100, Choices(["yes", "no"]), Times("2027-01-01T00:00Z", "2027-01-02T00:00Z"):
        make(outcomes=outcomes).buy(None, None, 1, trader=one.trader)
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    (tmp_path / "api.json").write_text(json.dumps(one.read("openapi.json")))
    checks = "not_a_server_error,content_type_conformance,response_schema_conformance"
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", "api.json", "--url", site.address),
        *("--header", f"Authorization: Bearer {one.token}", "--checks", checks),
        # A stream has no end, and it would revoke its own token.
        *("--include-path-regex", paths, "--exclude-path-regex", "stream$|tokens/"),
        *("--phases", "fuzzing"),
        *("--seed", "1", "--max-examples", "15", "--generation-database", "none"),
        *("--suppress-health-check", "all", "--request-timeout", "300"),
    ]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=False, env={"NO_PROXY": "*"}
    )
    assert done.returncode == 0, done.stdout + done.stderr
    metrics = two.get("/metrics").text
    assert 'status="5' not in metrics
    for route in reached:  # so it got past the first checks
        assert f'route="{route}",status="200"' in metrics
