import numpy as np
import pytest

from ghatta_edge.site.file import example_text
from ghatta_sim.design.appliance_calibration import calibrate_appliance, find_cycles, twin_cycle_s
from ghatta_sim.errors import InputError
from ghatta_sim.records import read_record
from ghatta_sim.twin import scoring
from helpers import LoneAppliance, ghatta, only, result, site_loop

pytestmark = pytest.mark.compiled


def trace(tmp_path, run_s, rest_s, skipped=range(0)):
    phases = {
        t: t % (run_s + rest_s) for t in range(0, 8 * (run_s + rest_s), 2) if t not in skipped
    }
    rows = (f"{t},{1500 if at < 2 else 90 if at < run_s else 3}" for t, at in phases.items())
    (path := tmp_path / "plug.csv").write_text("\n".join(["time [s],power [W]", *rows]))
    return read_record(path, ("power",), "-")


def test_cycle_is_learnt_past_the_inrush_and_a_gap(tmp_path, sabah):
    record = trace(tmp_path, 400, 1100, range(4000, 6800))
    found = calibrate_appliance(sabah.appliances["fridge"], record, 25)
    assert found.changes["running_power_w"] == 90
    fitted = sabah.appliances["fridge"].model_copy(update=found.changes)
    assert twin_cycle_s(fitted, 25) == pytest.approx([400, 1100], rel=0.02)


def test_trace_without_cycles_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"plug\.csv: line \d+: the trace has 0 whole cycles"):
        find_cycles(trace(tmp_path, 1000, 0))


@pytest.mark.parametrize("name", ["freezer_4BA15B", "fridge_D325D9"])
def test_measured_day_with_no_stop_is_refused_for_that_reason(data, name):
    done = ghatta("calibrate", "sabah", data / "fridge" / "days" / f"{name}.csv")
    assert (done.returncode, "the compressor never stops" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "name",
    [
        "tracebase_fridge_D331DA",
        "tracebase_freezer_D36601",
        *(f"days/fridge_{n}" for n in ("4BEA01", "599393", "76C07F", "98C08A")),
        *(f"days/fridge_{n}" for n in ("995DED", "B1C121", "B83B9E")),
    ],
)
def test_calibrated_twin_cycles_as_the_measured_day_did(data, tmp_path, name):
    (site := tmp_path / "site.toml").write_text(example_text("sabah"))
    file = data / "fridge" / f"{name}.csv"
    found = result("calibrate", site, file, "--ambient", 21, "--appliance", "fridge")
    changes = found["changes"]
    assert 45 < changes["running_power_w"] < 191
    if "D331DA" in name:
        assert changes["running_power_w"] == pytest.approx(115, abs=3)
    assert site.read_text().count("#") == example_text("sabah").count("#")
    lone = LoneAppliance("ambient_c=21", site=site)
    lone.coast(240)
    starts_s, stops_s = lone.times_s(scoring.START), lone.times_s(scoring.STOP_THERMOSTAT)
    count = len(stops_s) - 1
    runs_s, rests_s = stops_s[:count] - starts_s[:count], starts_s[1 : count + 1] - stops_s[:count]
    # Three standard errors of a mean of so many scattered cycles, beside the fit's own.
    within = 0.03 + 3 * changes["cycle_scatter"] / count**0.5
    measured_s = (found["measured_run_s"], found["measured_rest_s"])
    assert (runs_s.mean(), rests_s.mean()) == pytest.approx(measured_s, rel=within)
    scatter = np.mean([each.std() / each.mean() for each in (runs_s[3:], rests_s[3:])])
    assert scatter == pytest.approx(changes["cycle_scatter"], rel=0.3, abs=0.01)


def test_tow_tank_gives_a_curve_that_the_controller_can_run_on(data, tmp_path):
    file, site = data / "turbine" / "mhkf1_0.4-2.0_perf.csv", tmp_path / "site.toml"
    found = result("calibrate", "sabah", file, "--out", site)
    assert (found["tow_speed_m_s"], found["leave_one_out_error"] < 0.05) == (1.7, True)
    assert found["peak_power_coefficient"] == pytest.approx(0.43, abs=0.01)
    loop = site_loop(site, "river.velocity_m_s=2.1", "plant.rotor.inertia_kg_m2=80")
    assert only(loop.run(500), "start")
    assert loop.results()["brownouts"] == 0
    done = ghatta("calibrate", "himalaya", file)
    assert (done.returncode, "is no river turbine" in done.stderr) == (2, True)
