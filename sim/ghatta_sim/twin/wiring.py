"""Gives each load of the twin its phase, its line and its feeder."""

from ..compiled import Record, Records
from ..description import Appliance, Motor, SiteDescription
from ..description.lines import OnLine
from ..physics.motor import set_up_motor
from ..physics.phases import EVEN
from .appliance import SWITCHES
from .scoring import subject_of


def line_per_w(site: SiteDescription, load: OnLine, phase: int) -> complex:
    return load.line_per_w(site.grid.voltage_v, site.phases == 3 and phase == EVEN)


def phase_of(site: SiteDescription, load: Appliance | Motor, place: int) -> int:
    """Unless they or their feeder say otherwise, appliances take the phases by their place."""
    feeder = site.village.feeders[load.feeder] if load.feeder else load
    usual = 1 + place % 3 if isinstance(load, Appliance) else EVEN
    return (load.phase or feeder.phase or usual) * (site.phases == 3)


def connect_load(part: Record, site: SiteDescription, load: Appliance | Motor, place: int) -> None:
    part.phase = phase = phase_of(site, load, place)
    part.line, part.reach, part.feeder = line_per_w(site, load, phase), 1.0, site.feeder_index(load)
    if isinstance(load, Appliance):
        part.switch, part.subject = SWITCHES[load.switch], subject_of(place)


def connect_village(record: Record, appliances: Records, site: SiteDescription) -> None:
    feeders, motors = site.village.feeders.values(), site.each_motor()
    record.feeder_count, record.motor_count = len(feeders), len(motors)
    for part, feeder in zip(record.feeders, feeders, strict=False):
        part.phase, part.always_on = feeder.phase or EVEN, not feeder.sheddable
        part.line, part.reaches = line_per_w(site, feeder, part.phase), 1.0
        part.share = feeder.share / sum(each.share for each in feeders)
    for place, (_, make) in enumerate(site.each_appliance()):
        connect_load(appliances[place], site, make, place)
    for place, (_, motor) in enumerate(motors):
        connect_load(record.motors[place], site, motor, place)
        set_up_motor(record.motors[place], motor)
