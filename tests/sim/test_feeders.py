"""Appliances on feeders, behind guards and plugs, in the twin and in `check`."""

import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.design.lines import far_voltage
from ghatta_sim.errors import InputError
from ghatta_sim.physics.turbine import steady_torque_nm
from ghatta_sim.twin import Twin, scoring

HAMLET = [
    "village.feeders={hamlet={share=1, line_m=1200, line_mm2=16}}",
    *("village.daily_load=[[0,18000]]", "village.cookers=0", "village.kettles=0"),
    *("village.step_w=0", "plant.dump.controller=existing", "appliances={}"),
]
FRIDGE = "appliances.fridge={kind='fridge', feeder='hamlet', switch='%s'}"


class Rig:
    def __init__(self, *overrides, switch="none"):
        self.site = load_site("puwa", [*HAMLET, FRIDGE % switch, *overrides])
        self.twin, self.feeders = Twin(self.site, mismatch=0), bytearray([1])
        self._step = self.twin.stepper(bytearray(len(self.site.each_switched())), self.feeders)
        self.twin.call_for_cooling([0])

    def run(self, seconds):
        """What befell the fridge."""
        for _ in range(seconds):
            self.twin.begin_second()
            for _ in range(50):
                self._step(0, 0, False, -1)
        return [kind for _, subject, kind in self.twin.take_events() if subject == 0]


def test_houses_get_what_ohms_law_gives_and_check_agrees():
    resistive = ("village.constant_power_share=0", "village.power_factor=1")
    rig = Rig(*resistive, "appliances.fridge.inverter=true", "appliances.fridge.running_power_w=10")
    rig.run(5)
    rig.twin.take_reading()
    rig.run(1)
    house_ohm = 230**2 / 6000
    left = house_ohm / abs(house_ohm + complex(1200 * 0.03 / 16, 0.36))
    reading = rig.twin.take_reading()
    assert reading.house_voltage_min_v / reading.voltage_v == pytest.approx(left, abs=0.002)
    assert far_voltage(rig.site, "hamlet", 18000) == pytest.approx(left, abs=0.002)


def test_start_shares_the_drop_of_its_feeder():
    assert scoring.STALL_VOLTAGE in Rig().run(3)
    own_line = "appliances.fridge={kind='fridge', switch='none', line_m=1200, line_mm2=16}"
    assert scoring.START in Rig(own_line).run(3)


def test_dim_houses_have_no_supply_though_the_plant_holds():
    rig = Rig()
    rig.run(10)
    found = rig.twin.results()
    assert (found["brownouts"], found["house_brownouts"], found["dim_feeder"]) == (0, 1, "hamlet")
    assert found["house_supply"] < 0.05
    assert found["made_kwh"] == pytest.approx(25_400 * 10 / 3.6e6, rel=0.05)


def test_fridge_goes_dark_with_its_feeder_and_starts_as_it_returns():
    rig = Rig("village.feeders.hamlet.line_m=100")
    assert rig.run(3) == [scoring.INRUSH, scoring.START]
    rig.feeders[0] = 0
    assert rig.run(3) == [scoring.STOP_FEEDER]
    assert rig.twin.results()["house_supply"] == pytest.approx(0.5)
    rig.feeders[0] = 1
    assert rig.run(3) == [scoring.EARLY_INRUSH, scoring.STALL_PRESSURE]


def test_guard_opens_in_a_sag_and_waits_three_minutes():
    rig = Rig("village.feeders.hamlet.line_m=100")
    rig.twin.fit_guards()
    rig.run(3)
    rig.feeders[0] = 0
    rig.run(1)
    rig.feeders[0] = 1
    assert rig.run(179) == []
    assert scoring.START in rig.run(23)


def test_plug_comes_on_by_itself_after_its_lease_and_after_a_power_cut():
    rig = Rig("village.feeders.hamlet.line_m=100", switch="plug")
    rig.twin.radio({0: 20})
    assert (rig.run(19), rig.run(3)) == ([], [scoring.INRUSH, scoring.START])
    rig.feeders[0] = 0
    rig.run(2)
    rig.feeders[0] = 1
    assert scoring.EARLY_INRUSH not in rig.run(19)
    assert scoring.EARLY_INRUSH in rig.run(2)


def test_radio_delays_loses_repeats_and_reorders():
    rig = Rig("plugs={delay_s=2, loss=0.2}", switch="plug")
    radio = rig.twin.radio({0: 600})
    for number in range(1000):
        radio.send(number, 0, None)
    due_s = [each[0] for each in sorted(radio._commands, key=lambda each: each[1])]
    assert len(due_s) == pytest.approx(1000 * 0.8 * 1.05, rel=0.05)
    assert due_s != sorted(due_s)


def test_propeller_gives_its_best_near_its_speed_and_runs_away_at_twice_that():
    turbine = Twin(load_site("sungai"), mismatch=0).plant.wheel.turbine

    def power_w(speed):
        return speed * steady_torque_nm(turbine, 0.5, speed * turbine.best_rad_s)

    assert power_w(0.7) < power_w(1) > power_w(1.4)
    assert power_w(1.9) > 0 > power_w(2.4)


@pytest.mark.parametrize(
    ("entries", "said"),
    [
        (["appliances.home.feeder=north"], "appliances.home.feeder is 'north'; expected one of"),
        (["appliances.home.count=200"], "the limit is 200 with no switch"),
        (["appliances.shop.count=33"], "unless switch is 'none'"),
        (["appliances.shop.count=30"], "the limit is 32 with a relay or a plug"),
        (["appliances.shop.min_off_s=900"], "comes on by itself"),
        (["plugs.loss=20"], "not per cent"),
        (["plant.turbine.head_m=0.9"], "expected 1 to 500"),
        (["plant.turbine.valve=vanes"], "guide vanes are fixed"),
    ],
)
def test_impossible_village_is_refused(entries, said):
    with pytest.raises(InputError, match=said):
        load_site("sungai", entries)
