"""Board settings for what hangs on feeders, and for plugs and appliances with no switch."""

import math

from ghatta_fw.board import TICK_S
from ghatta_fw.journal import FIRST_MOTOR
from ghatta_fw.settings import Settings
from ghatta_sim.description import Appliance

from ..site import Site

# How long the gate waits before it sheds compressors with no switch. At a low voltage a stall
# lasts a minute, until its protector opens; a large generator does not feel it.
_STALL_S, _JOINT_START_S = 60, 4
_TELLING_SHARE = 0.1  # of the generator's rating, for one start


def village_settings(site: Site, policy: str) -> Settings:
    """Only `feeders`, where every appliance has a relay and a line of its own."""
    settings: Settings = {"feeders": [_feeder(site, name) for name in site.village.feeders]}
    wired = all(make.switch == "relay" for make in site.makes.values())
    if not wired or any(load.feeder for load in site.appliances.values()):
        settings["village"] = True
    if site.plug_names() and policy != "none":
        settings["plugs"] = list(site.plug_names())
    if makes := [make for _, make in site.each_unswitched()]:
        starting = [make for make in makes if not make.inverter] or makes
        heaviest = max(starting, key=lambda make: make.start_power_w * make.start_time_s)
        weak = heaviest.start_power_w > _TELLING_SHARE * site.plant.generator.rated_power_w
        settings["stall_s"] = _STALL_S if weak else _JOINT_START_S
        settings["unswitched"] = {
            "count": len(makes),
            "start_w": round(heaviest.start_power_w),
            "start_ticks": round(heaviest.start_time_s / TICK_S),
        }
    return settings


def _priority(make: Appliance) -> int:
    return 0 if make.kind == "vaccine" else make.priority


def _feeder(site: Site, name: str) -> Settings:
    feeders = site.village.feeders
    feeder, shares = feeders[name], sum(each.share for each in feeders.values())
    settings = feeder.model_dump(include={"priority", "sheddable"})
    settings["share"] = feeder.share / shares
    subjects = [*enumerate(site.each_switched()), *enumerate(site.each_motor(), FIRST_MOTOR)]
    if carried := [subject for subject, (_, load) in subjects if load.feeder == name]:
        settings["carries"] = carried
    if any(make.kind == "vaccine" for _, make in site.each_appliance() if make.feeder == name):
        settings["priority"] = 0
    if loose := [make for _, make in site.each_unswitched() if make.feeder == name]:
        settings["cabinet_priority"] = min(map(_priority, loose))
        settings["min_off_s"] = math.ceil(max(make.min_off_s for make in loose))
    return settings
