"""The controller's wheel models and reserve, held against the twin's."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghatta_edge.settings.board import board_settings
from ghatta_edge.site.file import load_site
from ghatta_fw.board import Inputs
from ghatta_fw.journal import Journal
from ghatta_fw.plants.direct.wheels import WHEELS
from ghatta_fw.sensing.gauge import Gauge
from ghatta_sim.compiled import new_record
from ghatta_sim.design.bench import boundary
from ghatta_sim.design.wheel_bench import survives
from ghatta_sim.physics.weirs import WEIR, level_m, set_up_weir
from ghatta_sim.physics.wheels import new_wheel, steady_torque_nm
from helpers import MASS_WHEEL, site_loop

SITES = [
    ("soellbach", ()),
    ("himalaya", ()),
    ("himalaya", (MASS_WHEEL,)),
    ("undershot", ()),
    ("steff", ()),
]


@pytest.mark.parametrize(("name", "overrides"), SITES)
@given(st.floats(0.5, 1.1), st.floats(0.8, 1.15))
def test_controllers_wheel_agrees_with_the_twins(name, overrides, flow_share, speed_share):
    site = load_site(name, overrides)
    board = board_settings(site)
    model, wheel = WHEELS[site.plant.wheel.kind](board), new_wheel(site.plant.wheel)
    flow, speed = flow_share * site.flow, speed_share * board["nominal_rad_s"]
    water = model.steady_water(flow / board["sensors"]["flow_unit"], speed)
    assert model.torque_nm(water, speed) == pytest.approx(
        steady_torque_nm(wheel, flow, speed), abs=0.01 * board["full_torque_nm"]
    )


@pytest.mark.parametrize(("name", "overrides"), SITES[1::2] + SITES[-1:])
@given(st.floats(0.2, 1.1))
def test_gauge_turns_the_twins_level_back_into_its_flow(name, overrides, share):
    site = load_site(name)
    sensors, weir, inputs = board_settings(site)["sensors"], new_record(WEIR), Inputs(0)
    set_up_weir(weir, site.sensors.level)
    gauge = Gauge(sensors, 0.1, Journal())
    gauge.poll(inputs)
    inputs.gauge_count = 1
    inputs.gauge_reading = round(1000 * (weir.height_m - level_m(weir, share * site.flow)))
    assert gauge.poll(inputs)
    assert gauge.flow * sensors["flow_unit"] == pytest.approx(share * site.flow, rel=0.01)


def test_weirs_give_their_textbook_discharges():
    for name, head_m, flow in (
        ("himalaya", 0.3, 1.831 * 0.45 * 0.3**1.5),
        ("steff", 0.3, 1.370 * 0.3**2.5),
    ):
        weir = new_record(WEIR)
        set_up_weir(weir, load_site(name).sensors.level)
        assert level_m(weir, flow) == pytest.approx(head_m, rel=1e-3)


@settings(max_examples=25)
@given(st.floats(0.2, 3), st.floats(500, 3800), st.floats(0.7, 1), st.floats(0.9, 1))
def test_reserve_is_most_of_what_the_plant_gives_and_no_more(
    flywheel, load_w, start_factor, village_factor
):
    loop = site_loop(
        "himalaya",
        f"plant.drive.flywheel_kg_m2={flywheel}",
        f"village.daily_load=[[0,{load_w}]]",
        f"village.power_factor={village_factor}",
        f"appliances={{one={{kind='fridge', start_power_factor={start_factor}}}}}",
        "village.step_w=0",
        mismatch=0,
    )
    loop.run(60)
    plant, reserve = loop.twin.plant, loop.controller.reserve
    inrush = complex(1, (1 / start_factor**2 - 1) ** 0.5)
    load = complex(plant.bus_w, load_w * (1 / village_factor**2 - 1) ** 0.5)

    def holds(extra_w):
        return survives(plant, loop.flow, load, plant.dump_w, extra_w * inrush, reserve.horizon_s)

    true_w = boundary(holds, 0, 20000)
    assert 0.4 * true_w - 200 < reserve.spare_w < 1.05 * true_w + 100
