"""The OPC UA server, with a real client."""

import asyncio
import subprocess
import time
from pathlib import Path

import pytest
from asyncua import Client, ua
from asyncua.crypto.validator import CertificateValidator, CertificateValidatorOptions
from cryptography import x509

from ghatta_edge.service import opcua
from ghatta_edge.service.live import Live
from ghatta_edge.service.opcua import OpcUaServer
from ghatta_edge.site.file import load_site
from servers import PATIENCE_S, certificate, find

NAME = 'फ्रिज "1"/<b>'
SAMPLE = {"speed_rpm": 92, "load_w": 2000, "valid": False, "appliances": [{"food_c": 4.5}]}


def live_site(*overrides):
    live = Live(
        load_site(
            "sabah", ["opcua.port=0", f"appliances={{'{NAME}'={{kind='fridge'}}}}", *overrides]
        )
    )
    live.fresh_sample = lambda: SAMPLE | dict.fromkeys(("brake", "blackout", "feeders_off"), 0)
    live.note_sample(SAMPLE, 1_700_000_000_000)
    return live


def test_model_has_units_source_times_and_qualities_and_cannot_be_written():
    async def browse(url):
        async with Client(url) as client:
            site = await client.nodes.objects.get_child("2:sabah")
            plant = {
                (await node.read_browse_name()).Name: node
                for node in await (await site.get_child("2:Plant")).get_children()
            }
            speed = await plant["speed_rpm"].read_data_value()
            assert (speed.Value.Value, speed.SourceTimestamp.timestamp()) == (92, 1.7e9)
            unit = await (await plant["flow"].get_child("0:EngineeringUnits")).read_value()
            assert (unit.DisplayName.Text, unit.UnitId) == ("m/s", 5067859)
            (fridge,) = await (await site.get_child("2:Appliances")).get_children()
            assert (await fridge.read_browse_name()).Name == NAME
            assert await (await fridge.get_child("2:food_c")).read_value() == 4.5

            async def quality(key):
                return (await plant[key].read_data_value(raise_on_bad_status=False)).StatusCode.name

            assert [await quality("load_w"), await quality("gauge_flow")] == [
                "UncertainSensorNotAccurate",
                "BadSensorFailure",
            ]
            with pytest.raises((ua.uaerrors.BadUserAccessDenied, ua.uaerrors.BadNotWritable)):
                await plant["speed_rpm"].write_value(1.0)
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await site.add_variable(2, "mine", 1)
            del live.fresh_sample
            live.snapshot = live.snapshot._replace(taken_s=time.monotonic() - 6)
            for _ in range(600):
                if await quality("speed_rpm") != "Good":
                    break
                await asyncio.sleep(0.1)
            assert await quality("speed_rpm") == "BadNoCommunication"

    live = live_site()
    with OpcUaServer(live) as server:
        assert server.url.startswith("opc.tcp://127.0.0.1:")
        asyncio.run(browse(server.url))


def test_secured_server_needs_encryption_and_the_login(need, tmp_path, monkeypatch):
    need(find("openssl"), "openssl")
    crt, key = certificate(tmp_path, "server", "URI:urn:ghatta:test")
    mine = certificate(tmp_path, "client", "URI:urn:example.org:FreeOpcUa:opcua-asyncio")
    monkeypatch.setenv("GHATTA_OPCUA_PASSWORD", "secret")

    async def read(url, encrypted, user, password):
        client = Client(url)
        if encrypted:
            await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{mine[0]},{mine[1]}")
        if user:
            client.set_user(user)
            client.set_password(password)
        async with client:
            return await client.get_node("ns=2;s=Plant/speed_rpm").read_value()

    with OpcUaServer(
        live_site(f"opcua.cert_file={crt}", f"opcua.key_file={key}", "opcua.username=me")
    ) as server:
        assert asyncio.run(read(server.url, True, "me", "secret")) == 92
        for attempt in (
            (False, "me", "secret"),
            (True, None, None),
            (True, "me", "wrong"),
            (True, "admin", "secret"),
        ):
            with pytest.raises((ua.UaError, OSError)):
                asyncio.run(read(server.url, *attempt))


def test_clients_that_vanish_leave_no_subscription_and_keep_no_place(monkeypatch):
    servers, drop = [], opcua._drop_the_vanished
    monkeypatch.setattr(opcua, "_drop_the_vanished", lambda s: servers.append(s) or drop(s))

    async def vanish(url):
        client = Client(url)
        await client.connect()
        subscription = await client.create_subscription(50, None)
        await subscription.subscribe_data_change(client.get_node("ns=2;s=Plant/speed_rpm"))
        client.disconnect_socket()

    async def all_vanish(url):
        for _ in range(15):
            await asyncio.gather(*(vanish(url) for _ in range(10)))
            while not servers or servers[0].iserver.subscription_service.subscriptions:
                await asyncio.sleep(0.05)
        async with Client(url) as client:
            return await client.get_node("ns=2;s=Plant/speed_rpm").read_value()

    monkeypatch.setattr(opcua, "_UPDATE_S", 0.05)
    with OpcUaServer(live_site()) as server:
        assert asyncio.run(asyncio.wait_for(all_vanish(server.url), PATIENCE_S)) == 92


def test_certificate_of_the_manual_passes_the_librarys_own_check(need, tmp_path):
    need(find("openssl"), "openssl")
    manual = (Path(__file__).parents[2] / "docs/telemetry.md").read_text("utf-8")
    command = manual[manual.index("openssl req") :].partition("```")[0]
    subprocess.run(["sh", "-c", command], cwd=tmp_path, check=True, capture_output=True)
    made = x509.load_pem_x509_certificate((tmp_path / "cert.pem").read_bytes())
    options = CertificateValidatorOptions.EXT_VALIDATION | CertificateValidatorOptions.PEER_SERVER
    server = ua.ApplicationDescription(ApplicationUri="urn:ghatta:site")
    server.ApplicationType = ua.ApplicationType.Server
    asyncio.run(CertificateValidator(options).validate(made, server))
    assert not made.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
