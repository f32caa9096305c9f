"""The page in Chromium at 360 px, against the twin's true state. Each test leaves a picture."""

import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from ghatta_edge.service import live
from ghatta_edge.service.page.server import PageServer
from ghatta_fw.board import SHORT_LAMP
from servers import BROWSER_FLAGS, find
from station import Station


@pytest.fixture(scope="module")
def browser(need):
    chromium = need(find("chromium"), "chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser, keep, monkeypatch, tmp_path):
    """Gives a village that stands still between its runs, and its page."""
    monkeypatch.setattr(live, "STALE_S", 3600)
    page, errors = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("pageerror", errors.append)
    with ExitStack() as stack:

        def start(name, *overrides):
            station = keep(Station(tmp_path, "page.port=0", *overrides, name=name))
            station.run(10)
            page.goto(stack.enter_context(PageServer(station.live, station.village)).url)
            return station, page

        yield start
        page.screenshot(path=tmp_path / "page.png", full_page=True)
        assert (page.evaluate("document.documentElement.scrollWidth"), errors) == (360, [])
        page.close()


def run_until(station, condition, most_s=900):
    for _ in range(most_s):
        station.run(1)
        if condition():
            return
    pytest.fail("the twin never came to that state")


def figure(page, label):
    text = page.locator("#now div", has_text=label).locator("dd").inner_text()
    return float(re.search(r"[\d.]+", text)[0])


def test_low_river_says_so_and_asks_nobody_to_switch_off(visit):
    station, page = visit("sabah", "village.feeders.clinic.sheddable=true")
    station.village.apply({"flow_percent": 45})
    station.run(120)
    run_until(station, lambda: not any(station.village.plant.feeders))
    expect(page.locator("#banner")).to_have_class("bad")
    expect(page.locator("#to-do")).to_contain_text("The river is low")
    expect(page.locator("#to-do")).to_contain_text("come back by themselves")
    expect(page.locator("#to-do")).not_to_contain_text("switch off")
    expect(page.locator("#feeders .lit")).to_have_count(0)


def test_overload_shows_its_true_frequency(visit):
    beside = ("plant.dump.controller=existing", "plant.turbine.valve=fixed", "appliances={}")
    station, page = visit("puwa", *beside, "village={daily_load=[[0, 34000]]}")
    station.run(60)
    true = station.twin.take_reading()
    assert true.frequency_hz < 46
    expect(page.locator("h1")).to_have_text("The plant is overloaded")
    expect(page.locator("#to-do")).to_contain_text("Ask people to switch off")
    expect(page.locator("#feeders .lit")).to_have_count(0)
    station.run(1)
    page.reload()
    assert figure(page, "Frequency") == pytest.approx(true.frequency_hz, abs=0.5)


def test_collapse_shows_no_power_and_blames_no_part(visit):
    station, page = visit("himalaya")
    station.village.apply({"sequencer": False})
    station.village.apply({"flow_percent": 40})
    station.run(90)
    station.twin.inject("blocked-intake")
    station.run(60)
    assert station.twin.take_reading().voltage_v < 100
    assert any(station.village.plant.appliances)
    expect(page.locator("h1")).to_have_text(re.compile("Power (is|may be) off"))
    expect(page.locator(".tiles li:not(.unpowered, .unknown, .off)")).to_have_count(0)
    expect(page.locator("#to-do")).not_to_contain_text(re.compile("sensor|Too little water"))
    expect(page.locator("#events")).to_contain_text("Power fell")


def test_open_main_breaker_is_a_dark_village(visit):
    station, page = visit("himalaya")
    station.run(120)
    station.twin.inject("load-rejection")
    run_until(station, lambda: station.live.fresh_sample()["breaker_open"])
    expect(page.locator("h1")).to_have_text("The whole village has no power")
    expect(page.locator("#to-do li")).to_contain_text(["Check the main breaker"])
    expect(page.locator("#feeders .lit")).to_have_count(0)


def test_warm_food_shows_the_probe_and_names_its_fridge(visit):
    station, page = visit("sabah", "sensors.probes=true")
    station.twin.inject("lost-refrigerant", 6)
    station.twin.add_warm_food(6, 200)
    run_until(station, lambda: "warm" in station.live.states(), 3600)
    tile = page.locator("#appliances .warm")
    expect(tile).to_contain_text(re.compile(r"fridge-1air \d+ °Cfood ≈\d+ °C, too warm"))
    air_c = float(re.search(r"air (\d+)", tile.inner_text())[1])
    assert air_c == pytest.approx(station.twin.appliances[6].cabinet.air_c, abs=1.5)
    expect(page.locator("#to-do li", has_text="Food is getting warm")).to_contain_text("fridge-1")
    expect(page.locator("#now div", has_text="Load")).to_contain_text("≈")


def test_refused_mill_says_why(visit):
    station, page = visit("puwa", "appliances={mill={kind='motor', running_power_w=22000}}")
    station.run(60)
    with page.expect_response("**/api/demo"):
        page.get_by_role("button", name="Ask to start mill").click()
    run_until(station, lambda: station.events("refuse"), 90)
    assert station.twin.results()["motor_starts"] == 0
    expect(page.locator("#motors .refused")).to_contain_text(re.compile("too heavy|cannot start"))


def test_valve_advice_shows_exactly_while_its_lamp_is_lit(visit):
    station, page = visit("kathamba", "village.daily_load=[[0, 1000]]")

    def lit():
        return station.twin.panel[0] >> SHORT_LAMP & 1

    run_until(station, lit)
    station.run(1)
    expect(page.locator("#to-do")).to_contain_text("open the valve")
    expect(page.locator("#now")).to_contain_text(re.compile(r"≈\d\.\d l/sPond80 m³"))
    station.twin.inject("load-rejection")
    run_until(station, lambda: not lit())
    station.run(1)
    expect(page.locator("#to-do")).not_to_contain_text("open the valve")


def test_readers_choice_of_language_outranks_the_link(visit):
    _, page = visit("sabah")
    page.goto(f"{page.url}?lang=es")
    expect(page.locator("html")).to_have_attribute("lang", "es")
    page.select_option("#language", "ne")
    page.reload()
    expect(page.locator("html")).to_have_attribute("lang", "ne")
