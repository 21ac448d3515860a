"""A browser that is signed in to several sites, and one behind the manual's proxy."""

import os
import re
import shutil
import socket
import subprocess

import pytest
from fastapi import FastAPI
from sites import Client, Site, served
from support import ROOT, scratch_folder, wait_until

import treestore
from treestore.server import create_app

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


@pytest.fixture
def other_database(empty_url):
    with treestore.connect(empty_url) as store:
        store.migrate()
        with Site(empty_url, store) as site:
            site.url = empty_url
            yield site


def check_both_stay_signed_in(addresses, people):
    with Client("") as browser:

        def names():
            return [browser.get(f"{each}/api/me").json().get("name") for each in addresses]

        for address, member in zip(addresses, people, strict=True):
            browser.post(f"{address}/api/session", json={"link": member.link}).raise_for_status()
        assert names() == ["One", "Other"]
        browser.delete(f"{addresses[1]}/api/session").raise_for_status()
        assert names() == ["One", None]


def test_on_two_ports(site, other_database, one):
    people = one, other_database.member("Other")
    check_both_stay_signed_in([site.address, other_database.address], people)


def test_at_the_root_and_under_a_path(url, other_database, one):
    host, stores = FastAPI(), [treestore.connect_async(each) for each in (url, other_database.url)]
    host.mount("/team", create_app(stores[1]))
    host.mount("/", create_app(stores[0]))
    with served(host, store=stores[0]) as address:
        check_both_stay_signed_in(
            [address, f"{address}/team"], (one, other_database.member("Other"))
        )


@pytest.mark.skipif(not NGINX, reason="nginx is not installed (Debian: nginx-light)")
def test_the_manuals_nginx_block_takes_orders_over_plain_http(site, market, one):
    location = re.search(
        r"location / \{.*?\}", (ROOT / "docs/deployment.md").read_text(), re.DOTALL
    )[0]
    location = location.replace("http://127.0.0.1:8000", site.address)
    with scratch_folder() as folder:
        with socket.create_server(("127.0.0.1", 0)) as spare:
            address = f"127.0.0.1:{spare.getsockname()[1]}"
        paths = "".join(
            f"{each}_temp_path .;" for each in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} http { access_log off; "
            f"{paths} server {{ listen {address}; {location} }} }}"
        )
        with subprocess.Popen(
            [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "error.log"]
        ) as nginx:
            try:
                wait_until((folder / "nginx.pid").exists)
                with Client(
                    f"http://{address}", headers={"Origin": f"http://{address}"}
                ) as browser:
                    browser.post("/api/session", json={"link": one.link}).raise_for_status()
                    assert browser.made("m1/buy", low="1", high="2", shares="1")["name"] == "One"
            finally:
                nginx.terminate()
