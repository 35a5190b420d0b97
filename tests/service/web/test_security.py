import asyncio
import logging
import socket

import aiohttp
import pytest

from acquisition.errors import UserError
from service.web import server
from tests.service.web.rig import open_tab

ROUTES = ["/", "/static/main.js", "/socket", "/healthz", "/readyz", "/metrics", "/nothing"]
ROUTES += ["/people/history", "/people/history.csv", "/people/export"]
TOKEN = "a-long-test-token"


async def handshake(url, **options):
    try:
        async with open_tab(url, **options) as tab:
            await tab.reply("frame")
    except aiohttp.WSServerHandshakeError as error:
        return error.status
    return 101


def test_a_foreign_host_or_origin_is_refused_on_every_route(serve):
    running = serve(allowed_hosts=["EEG.example"])
    own = running.url.rstrip("/")
    port = own.rsplit(":", 1)[1]
    rebound = f"evil.example:{port}"
    foreign = [
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": f"{own}.evil.example"},
        {"Host": rebound},
        {"Host": rebound, "Origin": f"http://{rebound}"},
        {"Host": "localhost.evil.example"},
        {"Host": "evil.example@localhost"},
        {"Host": "[::1"},
    ]
    for headers in foreign:
        for route in ROUTES:
            assert running.get(route, headers)[0] in (400, 403), (route, headers)
    for headers in foreign[:6]:
        assert asyncio.run(handshake(running.url, headers=headers)) == 403, headers
    assert asyncio.run(handshake(running.url, origin=own)) == 101
    for host in (f"localhost:{port}", f"[::1]:{port}", "eeg.example"):
        assert running.get("/", {"Host": host, "Origin": f"https://{host}"})[0] == 200


def test_every_response_carries_the_policy_and_only_the_pages_files_are_served(serve):
    running = serve()
    for route in ROUTES:
        policy = running.get(route)[2]["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
    for path in ("/static/../server.py", "/static/%2e%2e/server.py", "/static/live"):
        assert running.get(path)[0] == 404


def test_a_wrong_token_is_refused_and_no_token_is_logged(serve, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "token").write_text(f"{TOKEN}\n")
    running = serve(token_file=str(tmp_path / "token"))
    right, wrong = ({"Authorization": f"Bearer {token}"} for token in (TOKEN, TOKEN[:-1]))
    for route in ("/", "/static/main.js", "/metrics"):
        assert [running.get(route, each)[0] for each in ({}, wrong, right)] == [401, 401, 200]
    shaken = [asyncio.run(handshake(running.url, headers=each)) for each in ({}, wrong, right)]
    assert shaken == [401, 401, 101]
    assert running.get("/healthz")[0] == 200
    assert running.get("/readyz")[:2] == (503, "No headset is online.\n")

    assert running.get("/", body=b"token=\xff")[0] == 401
    assert running.get("/", body="x" * 20_000)[0] == 413
    status, _, headers = running.get("/", body=f"token={TOKEN}")
    cookie = headers["Set-Cookie"]
    assert (status, "HttpOnly" in cookie, "SameSite=Strict" in cookie) == (303, True, True)
    assert running.get("/metrics", {"Cookie": cookie.split(";")[0]})[0] == 200
    assert running.get("/", {"Authorization": f"Bearer {TOKEN}\x00"})[0] == 400
    assert TOKEN not in cookie + caplog.text
    assert running.url in caplog.text
    assert 429 in [running.get("/metrics", wrong)[0] for _ in range(40)]


def test_beyond_loopback_it_does_not_start_without_a_token(serve, monkeypatch):
    monkeypatch.delenv("AYENAY_TOKEN", raising=False)
    monkeypatch.setattr(server, "_listen", lambda *_, **__: pytest.fail("it began to listen"))
    with pytest.raises(UserError, match="AYENAY_TOKEN"):
        serve(http="0.0.0.0:0")


def test_a_taken_port_is_an_error_only_if_it_was_asked_for(serve, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(UserError, match=f"cannot listen on {address}.*--http"):
            serve(http=address)
        monkeypatch.setattr(server, "DEFAULT_HTTP", address)
        running = serve(http=None)
        assert address not in running.url
        assert running.get("/healthz")[:2] == (200, "ok\n")
