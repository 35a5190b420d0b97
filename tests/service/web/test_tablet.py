"""`serve --tablet`: its certificates, its pairing, and the page under the rules of iOS."""

import json
import os
import shutil
import ssl
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography import x509
from playwright.sync_api import expect

from acquisition.errors import UserError
from service.settings.file import load_configuration
from service.settings.network import Address
from service.web.security import read_token
from service.web.tablet import addresses
from service.web.tablet.certificates import Authority
from service.web.tablet.pairing import PairingFile
from tests.conftest import require
from tests.harness import ROOT, wait_until
from tests.service.web.rig import press_note

FIXTURE = ROOT / "tests" / "fixtures" / "tablet-v1.json"  # Its key is the number 1, so no secret.
TOKEN = "a-long-test-token"


def test_a_tablet_pairs_across_a_network_and_is_shut_out_again(tmp_path):
    probe = ["unshare", "-rn", "ip", "link", "add", "lan0", "type", "veth", "peer", "name", "lan1"]
    is_possible = all(map(shutil.which, ["unshare", "nsenter", "ip"])) and not subprocess.call(
        probe
    )
    require(is_possible, "needs `unshare -rn`, `nsenter` and `ip`, for networks of its own")
    script = [sys.executable, "-m", "tests.service.web.two_networks", tmp_path / "data"]
    env = {**os.environ, "PYTHONUTF8": "1"}
    subprocess.run(["unshare", "-rn", *script], cwd=ROOT, env=env, check=True)
    assert (tmp_path / "data" / "tablet.json").stat().st_mode & 0o777 == 0o600
    assert not list((tmp_path / "data").glob(".*"))


def shake_hands(authority, address, folder):
    """Raises unless a client that trusts only the authority accepts its certificate."""
    (folder / "server.pem").write_bytes(authority.issue([address]))
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.load_cert_chain(folder / "server.pem")
    client = ssl.create_default_context(cadata=authority.pem)
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    visitor = client.wrap_bio(down, up, server_hostname=address)
    for side in (visitor, server.wrap_bio(up, down, server_side=True)):
        with pytest.raises(ssl.SSLWantReadError):
            side.do_handshake()
    visitor.do_handshake()


def test_the_certificate_meets_the_rules_of_ios_and_holds_for_private_addresses_only(tmp_path):
    authority = Authority.create()
    issued = x509.load_pem_x509_certificate(authority.issue(["10.0.0.7"]))
    usage = issued.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value
    assert list(usage) == [x509.ExtendedKeyUsageOID.SERVER_AUTH]
    assert issued.signature_hash_algorithm.name == "sha256"
    assert issued.not_valid_after_utc - issued.not_valid_before_utc <= timedelta(days=825)
    shake_hands(authority, "10.0.0.7", tmp_path)
    with pytest.raises(ssl.SSLCertVerificationError, match="permitted subtree"):
        shake_hands(authority, "203.0.113.1", tmp_path)


def test_a_stored_pairing_opens_and_keeps_its_authority_when_withdrawn(tmp_path):
    file = PairingFile(str(tmp_path))
    shutil.copy(FIXTURE, file.path)
    file.path.chmod(0o644)
    stored = file.read_or_create()
    assert stored.token == "this-token-is-only-a-test-fixture"
    assert file.path.stat().st_mode & 0o777 == 0o600
    assert file.withdraw() == file.read()
    assert file.read().token != stored.token
    assert file.read().authority.fingerprint == stored.authority.fingerprint


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "Upgrade ayenay"),
        ({"token": ""}, "damaged"),
        ({"authority_key": "02"}, "damaged key"),
        ({"authority_certificate": "?"}, "damaged key"),
    ],
)
def test_a_damaged_pairing_is_named_and_left_as_it_is(tmp_path, change, cause):
    file, content = PairingFile(str(tmp_path)), json.dumps(json.loads(FIXTURE.read_text()) | change)
    file.path.write_text(content)
    with pytest.raises(UserError, match=cause):
        file.read_or_create()
    assert file.path.read_text() == content


def test_the_address_of_the_wifi_comes_before_those_of_containers(monkeypatch):
    named = {
        "lo": "127.0.0.1",
        "docker0": "192.168.0.1",
        "eth0": "203.0.113.1",
        "wlan0": "10.1.1.5",
    }
    named["eth1"] = ("fe80::1", 0, 2)
    adapters = [SimpleNamespace(nice_name=n, ips=[SimpleNamespace(ip=a)]) for n, a in named.items()]
    monkeypatch.setattr(addresses.ifaddr, "get_adapters", lambda: adapters)
    assert addresses.local_addresses() == ("10.1.1.5", "192.168.0.1")


def test_a_tablet_needs_the_page():
    with pytest.raises(UserError, match="--http off"):
        load_configuration(None, {"tablet": True, "http": "off"})


@pytest.mark.parametrize(("token", "is_weak"), [("1234", True), ("ab" * 20, True), (TOKEN, False)])
def test_a_weak_token_gets_a_warning(token, is_weak, monkeypatch, caplog):
    monkeypatch.setenv("AYENAY_TOKEN", token)
    assert read_token(Address("127.0.0.1", 0), None) == token
    assert ("guessed" in caplog.text) == is_weak
    assert token not in caplog.text


def test_on_ios_a_question_is_asked_only_if_it_is_heard(serve, wear, page, monkeypatch):
    monkeypatch.setenv("AYENAY_TOKEN", TOKEN)
    wearer, results = wear(seed=5, channels=("Fp1", "Fp2", "C3", "C4", "O1")), []
    running = serve(simulation=wearer.simulation, stream=wearer.name).warm()
    running.headset.outbox.on_decision.append(results.append)
    scripts = (Path(__file__).with_name(name).read_text() for name in ("probes.js", "ios.js"))
    page.add_init_script("\n".join(scripts))
    page.goto(f"{running.url}pair#{TOKEN}")
    page.click("#open-preferences")
    assert TOKEN not in page.url
    page.check("#preferences [name=by_ear]")
    page.select_option("#preferences [name=language]", "ko")
    expect(page.locator("#open-preferences")).to_have_attribute("lang", "ko")
    page.goto(f"{running.url}?untapped#ask")  # The query makes it a new page.

    def ask(text):
        results.clear()
        running.loop.call_soon_threadsafe(running.headset.questions.ask, text, text, "blink")

    def allow_sound():
        press_note(page, "소리 허용")
        expect(page.locator("#readiness")).not_to_contain_text("소리 허용")
        page.evaluate(
            """async () => {
              const { on, send } = await import("./static/connection.js");
              send("nothing"); // Its error comes once the service has read all that went before.
              await new Promise((resolve) => on("error", resolve));
            }"""
        )

    expect(page.locator("#readiness")).to_contain_text("화면이 꺼지면")
    ask("untapped")
    assert wait_until(lambda: results)[0].reason == "no_presenter"

    allow_sound()
    expect(page.locator("#readiness")).not_to_contain_text("화면이 꺼지면")
    assert page.evaluate("navigator.audioSession.type") == "playback"
    page.evaluate("ios.dropsSpeech = true")
    ask("dropped")
    expect(page.locator("#error")).to_contain_text("소리가 나지 않아")
    stopped = wait_until(lambda: results)[0]
    assert (stopped.answer, stopped.rounds) == ("unsure", 0)

    allow_sound()
    ask("heard")
    page.wait_for_function("() => probe.spoken.some(([, text]) => text === '예')")
    assert page.evaluate("probe.spoken.some(([, text]) => text.includes('heard'))")
    assert page.evaluate("import('./static/stage/audio.js').then((m) => m.outputDelay())") < 1
    page.click("#stop")
    assert page.evaluate("ios.locks.map((lock) => lock.released)") == [False]
    page.click("nav a[href='#history']")
    page.wait_for_function("() => ios.locks[0].released")
