"""The twin as a scenario drives it, behind the wires of a board."""

import struct
from itertools import pairwise

import numpy as np

from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.site import Site
from ghatta_fw.board import HOLD, TICK_US, TICKS_PER_S, WRAP
from ghatta_fw.drivers.levels import VANES_SHUT
from ghatta_fw.drivers.rms import SAMPLE_HZ, SINE_SAMPLE_HZ
from ghatta_fw.link import messages
from ghatta_sim.description import RiverPlant
from ghatta_sim.physics.constants import RAD_S_PER_RPM
from ghatta_sim.records import Series
from ghatta_sim.twin import Conditions, Twin
from ghatta_sim.twin.front_end import SIGNAL_FAULTS, FrontEnd, Waveforms

from ..run.plug_link import DELIVER_TICKS, PlugLink
from .scenario import Scenario
from .serial_devices import SerialDevices

_WIRES_BYTES = struct.calcsize(messages.WIRES)
_COUNTS = (1, 3, 5, 6)  # places of the cumulative counts among the signals
_TIMES = (0, 2, 4)


def _course(scenario: Scenario, key: str, first: float) -> Series | None:
    """A later change cuts an earlier ramp short."""
    changes = sorted(
        (each for each in scenario.event if getattr(each, key) is not None), key=lambda c: c.at
    )
    times_s, values = [-1.0], [first]
    for change, following in pairwise([*changes, None]):
        assert change is not None
        over_s, before = max(change.over, 0.001), values[-1]
        share = min((following.at - change.at) / over_s, 1.0) if following else 1.0
        times_s += [change.at, change.at + share * over_s]
        values += [before, before + share * (getattr(change, key) - before)]
    return Series(np.array(times_s), np.array(values)) if changes else None


def usual_load_w(site: Site, time_of_day_s: float) -> float:
    hours, powers_w = np.array(site.village.daily_load).T
    return float(np.interp(time_of_day_s / 3600, hours, powers_w, period=24))


def scenario_twin(scenario: Scenario, site: Site) -> Twin:
    """With the scenario's river and load. Its other happenings are the `Timetable`'s."""
    truth = scenario.truth()
    real = truth.site(site)
    conditions = Conditions(
        flow=_course(scenario, "flow", real.flow),
        load=_course(scenario, "base_load_w", usual_load_w(real, scenario.time_of_day)),
        time_of_day_s=scenario.time_of_day,
        black_start=scenario.black_start,
    )
    return truth.twin(site, conditions, scenario.seed, scenario.mismatch)


def trip_rpm(site: Site) -> float:
    plant = site.plant
    if isinstance(plant, RiverPlant):
        return plant.overspeed.trip_speed_rpm
    return plant.trip_speed * plant.synchronous_rad_s(site.grid.frequency_hz) / RAD_S_PER_RPM


def vanes_permille(duty: int) -> int:
    """What the actuator makes of its signal."""
    return HOLD if duty < VANES_SHUT else round((duty - VANES_SHUT) * 1000 / (1000 - VANES_SHUT))


class WiredPlant:
    """Gives a tick's signals, and takes the levels that the board would drive."""

    def __init__(self, scenario: Scenario, site: Site) -> None:
        self.twin = scenario_twin(scenario, site)
        self._site = site
        self.wiring = wiring = WiringPlan(site).settings
        if scenario.plant == "waveform":
            self.twin.use_waveforms(wiring["dump_pwm_hz"])
        self.devices = SerialDevices(wiring)
        self.front_end = FrontEnd(self.twin, wiring["voltage_ac"], wiring["crossing_pulses"])
        self.probes: list[int | None] = [None] * len(site.each_switched())
        self.appliances = bytearray(len(site.each_switched()))
        carried = site.plug_names() and scenario.policy != "none"
        self.plug_link = PlugLink(site, self.twin) if carried else None
        self.feeders = bytearray(len(site.village.feeders))
        self._step = self.twin.stepper(self.appliances, self.feeders)
        self._score_tick = round(scenario.score_from) * TICKS_PER_S
        self._wrap_s = scenario.counters_wrap_at
        self._raw = scenario.plant == "waveform"
        self._raw |= any(happening.fault in SIGNAL_FAULTS for happening in scenario.event)
        self._offsets: list[int] = []
        self._flow = 0.0
        self.rest()

    def rest(self) -> None:
        """As while the board boots: the pull resistors leave every coil without current."""
        relays = self.wiring["relays"]
        self.set_coils([False] * relays["channel_count"])
        self._levels = b""
        self.command = (0, 0, False, HOLD)

    def step(self, tick: int) -> list[int]:
        """Runs the tick, and returns the board's `Inputs.signals`."""
        if tick % TICKS_PER_S == 0:
            if tick == self._score_tick > 0:
                self.twin.restart_score()
            self._flow = float(self.twin.begin_second()[-1])
            if self._site.sensors.probes:
                self.probes = self.twin.read_probes()
        if self.plug_link and tick % DELIVER_TICKS == 0:
            self.plug_link.deliver(tick)
        return list(self._step(*self.command))

    def signals(self, tick: int) -> bytes:
        """Runs the tick, and returns the payload of its BENCH_TICK."""
        signals, tail = self.step(tick), b""
        if tick % TICKS_PER_S == 0 and self._site.sensors.probes:
            raw = [messages.NO_PROBE if n is None else n for n in self.probes]
            tail = messages.section(messages.PROBES_SECTION, struct.pack(f"<{len(raw)}h", *raw))
        if self._site.has_panel:
            panel = struct.pack(messages.PANEL_SIGNALS, *self.twin.panel[1:])
            tail += messages.section(messages.PANEL_SECTION, panel)
        for line, data in self.devices.speak(signals[7], signals[8]):
            tail += messages.section(line, data)
        if self._raw:
            tail += self._raw_sections(tick, self.front_end.follow(signals))
        if self._wrap_s is not None:
            self._shift(signals, round(self._wrap_s * TICKS_PER_S))
        return struct.pack(messages.SIGNALS, *signals) + tail

    def _raw_sections(self, tick: int, waveforms: Waveforms) -> bytes:
        """The edges that would interrupt a Pico, and the samples that its ADC would take."""
        hertz = SINE_SAMPLE_HZ if self.wiring["voltage_ac"] else SAMPLE_HZ
        first, end = (-(-hertz * n // TICKS_PER_S) for n in (tick, tick + 1))
        points = len(waveforms.voltage)
        places = (np.arange(first, end) * TICKS_PER_S / hertz - tick) * (points - 1)
        samples = np.rint(np.interp(places, np.arange(points), waveforms.voltage))
        both = not self.wiring["crossing_pulses"]
        values = {
            messages.TACHOMETER_SECTION: [
                TICK_US - at for at, up in waveforms.tachometer if not up
            ],
            messages.CROSSINGS_SECTION: [
                TICK_US - at for at, up in waveforms.crossings if both or not up
            ],
            messages.SAMPLES_SECTION: samples.astype(int).tolist(),
        }
        return b"".join(
            messages.section(tag, struct.pack(f"<{len(row)}H", *row)) for tag, row in values.items()
        )

    def _shift(self, signals: list[int], wrap_tick: int) -> None:
        """The clock wraps at that tick, and each counter at the latest about then."""
        for place in _TIMES:
            signals[place] = (signals[place] - wrap_tick * TICK_US) & WRAP
        if not self._offsets:
            self._offsets = [wrap_tick * signals[place] // 2 + 50 for place in _COUNTS]
        for place, offset in zip(_COUNTS, self._offsets, strict=True):
            signals[place] = (signals[place] - offset) & WRAP

    def take_wires(self, payload: bytes) -> int:
        """Returns the count of the board's journal."""
        wiring = self.wiring
        journal_count, permille, steps, brake, duty = struct.unpack_from(messages.WIRES, payload)
        if wiring["dump_active_low"]:
            permille, steps = 1000 - permille, ~steps & (1 << len(wiring["dump_step_pins"])) - 1
        self.drive(permille, steps, bool(brake) != wiring["brake_active_low"], duty)
        end = _WIRES_BYTES + wiring["relays"]["channel_count"]
        if payload[_WIRES_BYTES:end] != self._levels:
            self._levels = payload[_WIRES_BYTES:end]
            self.set_coils([level != wiring["relays"]["active_low"] for level in self._levels])
        for line, data in messages.sections(payload, end):
            self.devices.hear(line, data)
        return int(journal_count)

    def set_coils(self, energised: list[bool]) -> None:
        relays = self.wiring["relays"]
        self.appliances[:] = bytes(n >= 0 and energised[n] for n in relays["appliance_channels"])
        self.twin.panel[0] = sum(energised[n] << bit for bit, n in relays.get("panel_channels", ()))
        self.feeders[:] = bytes(
            n < 0 or energised[n] != relays["feeders_normally_closed"]
            for n in relays["feeder_channels"]
        )

    def drive(self, dump_permille: int, dump_steps: int, braking: bool, vanes_duty: int) -> None:
        self.command = (dump_permille, dump_steps, braking, vanes_permille(vanes_duty))

    def state(self) -> dict[str, float | None]:
        """The true state, which the meter then shows too."""
        reading = self.twin.take_reading()
        self.devices.bus = (reading.voltage_v, reading.load_w, reading.frequency_hz)
        self.devices.delivered_kwh = float(self.twin.plant["bus_j"]) / 3.6e6
        return reading._asdict() | {"flow": self._flow, "feeders_on": sum(self.feeders)}
