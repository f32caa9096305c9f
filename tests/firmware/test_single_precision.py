"""A Pico's floats have 24 bits."""

import numpy as np
import pytest

from ghatta_hil.emulator import home
from ghatta_hil.micropython.comparison import compare
from helpers import assert_no_harm, only, river, sabah_loop, site_loop


def narrowed(value):
    if isinstance(value, dict):
        return {key: narrowed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [narrowed(item) for item in value]
    return np.float32(value) if isinstance(value, float) else value


@pytest.mark.parametrize(("arithmetic_too", "seconds"), [(False, 3600), (True, 1800)])
def test_filter_stays_stable_in_single_precision(arithmetic_too, seconds):
    loop = sabah_loop(
        conditions=river((0, 1.7), (900, 1.7), (1200, 2.2), (1700, 1.7)), score_from_s=3
    )
    if arithmetic_too:
        # numpy keeps float32 whenever it meets a Python number.
        loop.settings = narrowed(loop.settings)
        loop.reboot()
    estimate = loop.controller.observer.filter

    def round_state(inputs, controller):
        for name, value in vars(estimate).items():
            if isinstance(value, float):
                setattr(
                    estimate, name, narrowed(value) if arithmetic_too else float(np.float32(value))
                )

    loop.after_tick = round_state
    events = loop.run(10)
    for _ in range(seconds // 10):
        events += loop.run(10)
        e = estimate
        covariance = np.array([[e.ff, e.fw, e.fg], [e.fw, e.ww, e.wg], [e.fg, e.wg, e.gg]], float)
        assert np.linalg.eigvalsh(covariance).min() > 0
    assert only(events, "alarm") == []
    assert loop.results()["flow_error"] < 0.03
    assert loop.results()["starts"] > 20
    assert_no_harm(loop)


@pytest.mark.parametrize("name", ["himalaya", "undershot", "steff"])
def test_wheel_controller_works_in_single_precision(name):
    loop = site_loop(name, score_from_s=3)  # through the boot there is no estimate
    loop.settings = narrowed(loop.settings)
    loop.reboot()
    events = loop.run(700)
    assert isinstance(loop.controller.observer.filter.ff, np.float32)
    assert only(events, "start")
    assert only(events, "alarm") == []
    assert loop.results()["flow_error"] < 0.03
    assert_no_harm(loop)


@pytest.mark.long
def test_integrators_do_not_drift_from_cpythons_on_a_32_bit_build():
    interpreter = home.home() / home.SINGLE_PRECISION
    if not interpreter.is_file():
        pytest.skip("THE 32-BIT BUILD IS MISSING: run `make emulator STEPS=single`")
    # Until the first start, where a close decision may fall either way.
    found = compare(site_loop("himalaya"), lambda loop: loop.run(290), str(interpreter))
    assert found.parting_tick(0) is None
    # An order that rounds the other way moves the duty by a few permille for a tick.
    assert found.duty_gaps()[-3000:].mean() <= 1
