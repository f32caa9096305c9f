"""`ghatta demo`: its page in a real browser, and the dashboards on what a run of it stores."""

import json
import re
import time
import urllib.error

import jsonschema
import pytest
from playwright.sync_api import expect, sync_playwright

import generate
from ghatta_edge.link.learnt import KEYS
from ghatta_edge.messaging.topics import topic
from servers import BROWSER_FLAGS, Ghatta, Listener, find, http, wait_for

NAME = "<script>alert(1)</script> 'गाउँ' a/b"
PARTS = ("verdict", "to-do", "appliances", "feeders", "events", "charts")


def start_demo(keep, folder, *flags):
    names = ["--set", f'name="{NAME}"', "--set", f'appliances."{NAME}".kind=fridge']
    demo = keep(
        Ghatta(
            folder / "demo.log",
            "demo",
            "--no-browser",
            "--speed",
            10,
            *names,
            *flags,
            "--set",
            "page.port=0",
            "--set",
            "opcua.port=0",
        )
    )
    demo.says("Stop with Ctrl-C")
    return demo, dict(re.findall(r"^(\w+) {2,}(\S+)$", demo.log(), re.M))


def test_page_on_a_phone_shows_the_grid_and_its_knobs_work(need, keep, tmp_path):
    chromium = need(find("chromium"), "chromium")
    demo, addresses = start_demo(keep, tmp_path)
    listener = keep(Listener(int(addresses["mqtt"].rpartition(":")[2])))
    url, asked, troubles = addresses["page"], [], []
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS).new_page(
            viewport={"width": 360, "height": 700}
        )
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", troubles.append)
        page.on("dialog", troubles.append)
        page.goto(url)
        expect(page.locator("h1")).to_have_text("Power is on")
        expect(page.locator("#site")).to_have_text(NAME)
        expect(page.locator("#appliances")).to_contain_text(NAME)
        expect(page.locator("#appliances .running").first).to_be_visible()
        expect(page.locator("#charts svg")).to_have_count(3)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.click("#warm-food")
        page.locator("#flow").fill("70")
        expect(page.locator("#feeders .off").last).to_contain_text("workshop")
        expect(page.locator("#to-do")).to_contain_text("Ask people to switch off")
        expect(page.locator("#events time").first).to_contain_text(re.compile(r"\d \w+ 20\d\d"))
        tops = [page.locator(f"#{part}").bounding_box()["y"] for part in PARTS]
        assert tops == sorted(tops)
        for code in ("ne", "es", "id", "en"):
            page.select_option("#language", code)
            words = json.loads(http(f"{url}words/{code}.json"))
            expect(page.locator("#to-do")).to_contain_text(words["advice"]["overload"]["do"])
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
        expect(page.locator("#truth")).to_contain_text("Brownouts: 0.")
        page.uncheck("#sequencer")
        expect(page.locator("#truth")).to_contain_text(re.compile("Brownouts: [1-9]"))
        expect(page.locator("#banner")).to_have_class("bad")

        json_type = {"Content_Type": "application/json"}
        for body, headers, status in (
            (b'{"warm_food": true}', {}, 403),
            (b'{"warm_food": true}', json_type | {"Host": "elsewhere.example"}, 403),
            (b'{"flow_percent": 900}', json_type, 400),
            (b"[", json_type, 400),
        ):
            with pytest.raises(urllib.error.HTTPError, match=str(status)):
                http(url + "api/demo", body, **headers)
        assert wait_for(lambda: listener.json("/telemetry"))[-1]["seq"] > 1
        assert demo.stop() == 0
        expect(page.locator("h1")).to_have_text("This phone cannot reach the plant")
        expect(page.locator("#charts")).to_be_hidden()
        expect(page.locator("#uplink")).to_be_empty()
    assert (troubles, [each for each in asked if not each.startswith(url)]) == ([], [])
    assert "Traceback" not in demo.log()


def queries(node):
    if isinstance(node, dict) and isinstance(node.get("query"), str):
        yield node["query"]
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        yield from queries(child)


def test_every_panel_and_alert_gets_data_from_a_real_run(keep, mosquitto, influx, tmp_path):
    flags = ["--mqtt", mosquitto.url, "--influx", influx.url, "--database", "ghatta"]
    keep(Ghatta(tmp_path / "bridge.log", "bridge", *flags)).says("subscribed")
    start_demo(
        keep,
        tmp_path,
        "--mqtt",
        mosquitto.url,
        "--set",
        "storage.sample_interval_s=0.1",
        "--set",
        "opcua.enabled=false",
        "--set",
        "appliances.vaccines.kind=vaccine",
    )
    wait_for(lambda: influx.query("""SELECT * FROM "event" WHERE "event" = 'start'"""))
    learnt = {"name": "old", "answer": "delayed"} | dict.fromkeys(KEYS[2:], 1)  # all there can be
    body = {"seq": 1, "time": time.time() - 600, "learnt": [learnt]}
    keep(Listener(mosquitto.port, "none")).send(topic(NAME, "telemetry"), body)
    wait_for(lambda: influx.values("delay_s", "learnt"))
    files = [json.loads(path.read_text("utf-8")) for path in generate.FOLDER.rglob("*.json")]
    # As Grafana fills them in.
    variables = {
        "${site:regex}": re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", NAME),
        "$timeFilter": "time > now() - 1h",
        "$__interval": "10s",
    }
    found = list(queries(files))
    assert len(found) == sum(len(each.get("panels", ())) for each in files) + 2 + 10
    for query in found:
        for variable, value in variables.items():
            query = query.replace(variable, value)
        series = influx.query(query)
        columns = [column for each in series for column in zip(*each["values"], strict=True)]
        empty = [column for column in columns if set(column) == {None}]
        assert series, query
        sparse = '"appliance", "reason"' in query or 'FROM "learnt"' in query
        assert not empty or sparse, (query, series)


def test_dashboards_pass_the_schema_and_are_what_the_generator_writes(data):
    schema = json.loads((data / "grafana/dashboard.schema.json").read_text("utf-8"))
    for name, text in generate.files().items():
        assert (generate.FOLDER / name).read_text("utf-8") == text
        if name.startswith("dashboards/"):
            jsonschema.validate(json.loads(text), schema | {"$ref": "#/definitions/Dashboard"})


def test_charts_have_legends_and_true_gaps_and_no_alert_ends_for_want_of_data():
    files = {name: json.loads(text) for name, text in generate.files().items()}
    panels = [panel for each in files.values() for panel in each.get("panels", ())]
    for panel in panels:
        query, defaults = panel["targets"][0]["query"], panel["fieldConfig"]["defaults"]
        if panel["type"] in ("timeseries", "state-timeline"):
            assert panel["options"]["legend"]["showLegend"]
            assert (query.endswith("fill(null)"), bool(panel["interval"])) == (True, True)
            assert "insertNulls" not in defaults["custom"]
        elif panel["type"] == "table" and "GROUP BY" in query:
            assert panel["transformations"][-1]["options"]["excludeByName"]["Time"]
    (feeders,) = (panel for panel in panels if panel["title"] == "Feeders")
    colours = feeders["fieldConfig"]["defaults"]["mappings"][0]["options"]
    assert (colours["1"]["color"], colours["0"]["color"]) == ("green", "red")
    rules = files["provisioning/alerting/ghatta.json"]["groups"][0]["rules"]
    assert {rule["noDataState"] for rule in rules} == {"KeepLast", "Alerting"}
