import pytest

from ghatta_edge.site.file import load_site
from ghatta_sim.compiled import new_record
from ghatta_sim.twin import Twin, scoring

SITES = ["sabah", "himalaya", "puwa"]


def run(twin, seconds, dump=0):
    feeders = bytearray([1] * len(twin.description.village.feeders))
    step = twin.stepper(bytearray(len(twin.appliances)), feeders)
    for _ in range(seconds):
        twin.begin_second()
        signals = [step(dump, 0, False, -1) for _ in range(50)]
    return signals


@pytest.mark.parametrize("name", SITES)
def test_shorted_switch_turns_the_dump_load_fully_on_until_it_is_mended(name):
    shorted, full = Twin(load_site(name)), Twin(load_site(name))
    shorted.inject("shorted-dump")
    assert run(shorted, 2) == run(full, 2, dump=1000)
    shorted.mend("shorted-dump")
    run(shorted, 1)
    assert shorted.take_reading().dump_w == 0


def test_faults_of_one_part_may_be_mended_in_the_order_of_their_coming():
    twin = Twin(load_site("himalaya"))
    run(twin, 1)
    sound_nm = twin.plant.drive.grip_nm
    twin.inject("slipping-drive")
    twin.inject("broken-drive")
    twin.mend("slipping-drive")
    assert twin.plant.drive.grip_nm == 0
    twin.mend("broken-drive")
    assert twin.plant.drive.grip_nm == sound_nm


def test_overvoltage_is_the_longest_spell_and_not_their_sum():
    score = new_record(scoring.SCORE)
    for voltage in [1.2] * 10 + [1.15] + [1.3] * 15 + [1.0]:
        scoring.watch_overvoltage(score, voltage)
    assert (score.top_voltage, score.longest_over_ticks) == (1.3, 15)


def test_plant_without_a_dump_load_shows_its_overvoltage():
    twin = Twin(load_site("kathamba"))
    witness = twin.witness()
    twin.inject("load-rejection")
    run(twin, 5)
    facts, results = witness.take_facts(), twin.results()
    assert results["top_voltage_share"] >= facts.highest_voltage > 1.3
    assert 4 < results["overvoltage_s"] == facts.overvoltage_s <= 5
    assert facts.breaker_open


@pytest.mark.parametrize("name", SITES)
def test_trial_tells_what_the_plant_could_carry_and_leaves_it_alone(name):
    site = load_site(name)
    tried, spared = Twin(site), Twin(site)
    witness = tried.witness()
    spare_w = witness.trial(site.flow, 0j).spare_w
    assert witness.trial(site.flow, complex(spare_w / 2)).spare_w == pytest.approx(
        spare_w / 2, rel=0.25
    )
    assert witness.trial(site.flow, complex(2 * spare_w)).spare_w == 0
    assert run(tried, 2) == run(spared, 2)
