"""A village whose main breaker is open is dark, though the bus is sound."""

import pytest

from ghatta_fw import reasons
from helpers import only, site_loop


def standing(loop):
    return [reason for _, reason in loop.controller.journal.alarms]


@pytest.mark.parametrize("site", ["sabah", "puwa"])
def test_open_breaker_is_told_of_until_it_is_closed(site):
    loop = site_loop(site)
    loop.run(60)
    loop.twin.inject("load-rejection")
    loop.run(60)
    assert reasons.VILLAGE_SILENT in standing(loop)
    loop.twin.mend("load-rejection")
    loop.run(30)
    assert reasons.VILLAGE_SILENT not in standing(loop)


def test_feeder_that_is_switched_to_make_sure_is_back_within_seconds():
    loop = site_loop("sabah")
    loop.run(60)
    loop.twin.inject("load-rejection")
    shed, restore = only(loop.run(60), "shed", "restore")
    assert (shed.reason, restore.reason) == (reasons.FEEDER_TEST,) * 2
    assert restore.time_s - shed.time_s == pytest.approx(4, abs=0.1)
