import pytest

from ghatta_edge.site.file import load_site
from ghatta_hil.micropython.comparison import compare
from helpers import MASS_WHEEL, OPEN_ROTOR, river, site_loop

# The most that the heap can be asked to hold: 32 appliances, all of different makes, with probes.
FULL_SITE = (
    "appliances={}",
    *(f"appliances.no{n}={{kind='fridge', start_power_w={2000 + n}}}" for n in range(32)),
    "sensors.probes=true",
)


def quick_loop(name, overrides, conditions=None):
    times = [
        f"appliances.{make}.{entry}"
        for make in load_site(name, overrides).appliances
        for entry in ("min_off_s=20", "equalise_s=10")
    ]
    loop = site_loop(name, *overrides, *times, conditions=conditions)
    loop.twin.call_for_cooling(range(len(loop.appliance_names)))
    return loop


@pytest.mark.parametrize(("overrides", "usual"), [((), 1.7), (FULL_SITE, 1.8), (OPEN_ROTOR, 2.05)])
def test_micropython_decides_as_cpython_within_its_budget(micropython, overrides, usual):
    # Starts, a drought, a flood and a black start.
    course = [(100, usual), (120, 1.2), (160, 1.2), (200, 3.4), (220, 3.4), (230, usual)]

    def drive(loop):
        for sensor in ("gauge", "voltage", "frequency"):
            loop.run(22)
            loop.twin.inject(f"dead-{sensor}")
            loop.run(8)
            loop.twin.mend(f"dead-{sensor}")
        loop.run(230)

    check(compare(quick_loop("sabah", overrides, river(*course)), drive), 16000)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("himalaya", ("sensors.probes=true",)),
        ("himalaya", (MASS_WHEEL,)),
        ("undershot", ()),
        ("steff", ()),
        ("penstock", ()),
    ],
    ids=["overshot", "overshot-mass", "undershot", "steff", "penstock"],
)
def test_wheels_too(micropython, name, overrides):
    loop = quick_loop(name, overrides)
    loop.faults = [
        (50, "dead-gauge"),
        (60, "lost-dump"),
        (90, "blocked-intake"),
        (110, "broken-drive"),
    ]
    check(compare(loop, lambda loop: loop.run(120)), 6000, ("restore", "clear", "black_start"))


def check(comparison, ticks, without=()):
    assert comparison.micropython == comparison.cpython
    seen = {line.split()[1] for line in comparison.micropython}
    assert seen | set(without) >= {
        "close",
        "open",
        "shed",
        "restore",
        "alarm",
        "clear",
        "trip",
        "black_start",
    }
    assert comparison.ticks == ticks
    assert 50 < comparison.mean_allocations <= 300  # which sets how often it collects
    assert comparison.last_heap_bytes < comparison.first_heap_bytes + 10_000
