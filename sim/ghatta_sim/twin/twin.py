"""Builds the twin from a site's description, and reads its true state."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from ..compiled import new_records
from ..description import Appliance, SiteDescription
from ..physics import guard
from ..physics.backstop import set_up_backstop
from ..physics.cabinet import add_warm_food
from ..physics.compressor import var_per_w
from ..physics.constants import RAD_S_PER_RPM, TICK_S
from ..records import Floats
from . import kernel, scoring
from .appliance import APPLIANCE, set_up_appliance
from .faults import DEFAULT_GAIN, Faults
from .mismatch import DEFAULT_MISMATCH, AsBuilt, draw_true_plant
from .people import Miller
from .plants import plant_side
from .radio import Radio
from .sensors import ADC_TOP
from .surroundings import BLOCK_TICKS, NEVER, Conditions, Surroundings
from .waveform import Waveform
from .wiring import connect_load, connect_village
from .witness import Witness

TICKS_PER_S = round(1 / TICK_S)
_DAY_TICKS = 86400 * TICKS_PER_S
_WARMING_TICKS = 10 * TICKS_PER_S
_PROBE_STEPS_PER_K = 16
_PROBE_OFFSET_K = 0.3
_PROBE_NOISE_K = 0.03
_UNLISTED, _GUARDS, _RADIO = 2, 3, 4
_NEVER_STARTED_TICKS = 900 * TICKS_PER_S  # of calling; longer than any delay or off time


class Reading(NamedTuple):
    """The true state at the end of a second."""

    voltage_min_v: float
    voltage_v: float
    frequency_hz: float
    speed_rpm: float
    load_w: float
    base_load_w: float
    base_demand_w: float
    dump_w: float
    head_max_m: float  # these two are zero without a penstock
    vanes: float
    house_voltage_min_v: float = 0.0  # at the far end of any feeder that is on


class Twin:
    """A simulated site. Each second, call `begin_second`, then a `stepper` 50 times."""

    def __init__(
        self,
        site: SiteDescription,
        conditions: Conditions | None = None,
        seed: int = 0,
        mismatch: float = DEFAULT_MISMATCH,
        as_built: AsBuilt | None = None,
    ) -> None:
        conditions = conditions or Conditions()
        plant_random, world_random, self._random = np.random.default_rng(seed).spawn(3)
        self.description = site
        self.seed = seed
        self.flow_share = 1.0  # of the drawn river, from the next second on
        self.mismatch = mismatch
        self.truth = draw_true_plant(site, mismatch, plant_random, as_built)
        site = self.truth.site or site
        self._side = side = plant_side(site, self.truth)
        self.surroundings = Surroundings(
            site, conditions, world_random, side.most_flow, side.smoothing_s
        )
        self._site = side.sites[0]
        self._site.village_var_per_w = var_per_w(site.village.power_factor)
        self.plant = side.plant
        self.sensors = self._site.sensors
        self.sensors.gauge.gain = self.truth.gauge_gain
        self.sensors.voltage.gain = self.truth.voltage_gain
        self._site.constant_power_share = site.village.constant_power_share
        self.score = self._site.score
        self.score.inrush_tick = -_DAY_TICKS
        self.appliances = new_records(APPLIANCE, len(self.truth.appliances))
        self._set_up_appliances()
        connect_village(self._site, self.appliances, site)
        self._set_up_unlisted(site)
        self._fit_meters(site)
        set_up_backstop(self._site.backstop, self.description)
        self._board_dead = np.asarray(side.sites)["backstop"]["board_dead"]
        self.waveform: Waveform | None = None
        # The board's side of the panel: its outputs, and then its three inputs.
        self.panel = memoryview(self._site.panel.wires)
        self._millers = [
            Miller(self._site, index, motor, self._random.spawn(1)[0])
            for index, (_, motor) in enumerate(site.each_motor())
        ]
        self._faults = Faults(site, side, self.appliances)
        flow = float(self.surroundings.mean_flow(np.zeros(1))[0])
        if conditions.black_start:
            side.start_at_rest(flow)
        else:
            side.settle(flow, float(self.surroundings.mean_load_w(np.zeros(1))[0]))
        self.score.least_voltage = self.plant.mean_voltage
        self.score.least_house_voltage = np.inf
        self._first_energy_j = side.stored_energy_j()
        self._events_read = 0
        self._unscored_j = (0.0, 0.0)  # delivered and dumped
        self._switched = len(site.each_switched())
        # Plain views: looking a field up by attribute is too slow to do every second.
        self._flows: Floats = np.asarray(self.surroundings.moments["flow"])
        self._food_c = np.asarray(self.appliances["food_c"])
        self._probes = [
            np.asarray(self.appliances[f"probe_{key}"])[: self._switched]
            for key in ("c", "offset_k", "noise_k", "stuck", "dead")
        ]

    def _set_up_appliances(self) -> None:
        for appliance, figures in zip(self.appliances, self.truth.appliances, strict=True):
            set_up_appliance(appliance, figures, self.description.ambient_c, self._random)
            appliance.probe_noise_k, appliance.probe_dead = _PROBE_NOISE_K, figures.switch == "plug"
            appliance.probe_offset_k = self._random.uniform(-_PROBE_OFFSET_K, _PROBE_OFFSET_K)

    def _set_up_unlisted(self, site: SiteDescription) -> None:
        """The fridge that the fault `unlisted-fridge` plugs in, warm, on the last feeder."""
        table = {"kind": "fridge", "switch": "none", "feeder": list(site.village.feeders)[-1]}
        make, part = Appliance.model_validate(table), self._site.unlisted
        set_up_appliance(part, make, site.ambient_c, self._own_random(_UNLISTED))
        connect_load(part, site, make, 0)
        part.subject = scoring.UNLISTED
        part.cabinet.air_c, part.door_tick, part.warm_food_tick = site.ambient_c, NEVER, NEVER

    def _own_random(self, part: int) -> np.random.Generator:
        """For a part that only some runs have, so that it changes nothing of the others."""
        return np.random.default_rng([self.seed, part])

    def fit_guards(self) -> None:
        """Puts a plug-in voltage guard before each appliance."""
        random = self._own_random(_GUARDS)
        self.appliances.guard.waits_s = random.uniform(*guard.WAITS_S, len(self.appliances))

    def radio(self, leases_s: dict[int, int]) -> Radio:
        """Until this is called, the plugs are always on."""
        figures, random = self.description.plugs, self._own_random(_RADIO)
        return Radio(figures, self._site, self.appliances, leases_s, random)

    def _fit_meters(self, site: SiteDescription) -> None:
        panel = self._site.panel
        if full_scale_a := site.sensors.current_full_scale_a:
            panel.counts_per_va = ADC_TOP / (full_scale_a * site.grid.voltage_v)
        panel.metered = site.reads_ballast or bool(full_scale_a)
        # Their errors are no smaller than the voltage sensor's, and do not cancel it.
        panel.current_gain = panel.ballast_gain = 2 - self.truth.voltage_gain
        panel.ballast_gain *= site.sensors.ballast
        self.sensors.tachometer.dead = site.only_monitors

    def use_waveforms(self, pwm_hz: int) -> Waveform:
        """From now on its generator and its bus are instantaneous. Call before `stepper`."""
        self.waveform = Waveform(self.description, self._site, pwm_hz)
        return self.waveform

    def is_board_dead(self) -> bool:
        """Its outputs then count for nothing, and whoever runs the controller should stop."""
        return bool(self._board_dead[0])

    def witness(self) -> Witness:
        """For a judge, who needs more of the true state than a `Reading`."""
        return Witness(self._side, self.appliances)

    def press_button(self, motor: int) -> None:
        self._millers[motor].ask()

    def replace_appliance(self, index: int, figures: Appliance) -> None:
        """A household plugs in another one, with its food as cold as it should be."""
        self.truth.appliances[index] = figures
        appliance = self.appliances[index]
        appliance.compressor.state = appliance.cabinet.calling = appliance.heating = 0
        appliance.cabinet.heater_w = appliance.inverter.share = 0.0
        set_up_appliance(appliance, figures, self.description.ambient_c, self._random)

    def restart_score(self) -> None:
        """`results` count from now on, but for the energy balance and the pipe's top head."""
        scoring.restart_score(self.score)
        self.appliances.warm_ticks = self.appliances.spoiling_ticks = 0
        self.appliances.calling_ticks = self.appliances.running_ticks = 0
        self._site.feeders["dim_ticks"] = self._site.feeders["dim_voltage_sum"] = 0
        self._unscored_j = float(self.plant.bus_j), float(self.plant.dump_j)
        if self.waveform:
            self.waveform.records["top_peak"] = 0.0
        for miller in self._millers:
            miller.waits_s.clear()

    def stepper(
        self, appliance_relays: bytearray, feeder_relays: bytearray
    ) -> Callable[[int, int, bool, int], kernel.Signals]:
        """A function of (dump_permille, dump_steps, brake, vanes_permille) that runs a tick.

        It returns time_us; the tachometer's count and last edge; the zero crossings' count and
        last edge; the voltage's sample count and sum; the gauge's count and reading.
        """
        wanted = (self._switched, len(self.description.village.feeders))
        if (len(appliance_relays), len(feeder_relays)) != wanted:
            raise ValueError(f"expected {wanted[0]} appliance and {wanted[1]} feeder relays")
        state = (self._side.sites, self.appliances, self.surroundings.moments)
        step, first = self._side.step, self._side.step_arguments()
        if self.waveform:
            step, first = self.waveform.step, (*first, self.waveform.records)
        bound = (*first, *state, appliance_relays, feeder_relays)
        # Calling the compiled code directly skips a type check that costs more than the tick.
        direct = step.compile(tuple(numba.typeof(value) for value in (*bound, 0, 0, False, 0)))
        return partial(direct, *bound)

    def begin_second(self) -> Floats:
        """Prepare the next second, and return the true flow in each of its ticks."""
        tick = int(self.score["tick"])
        self._side.check_waterway()
        within = tick % BLOCK_TICKS
        if within == 0:
            self.surroundings.draw_block(tick, self.appliances)
        if self.flow_share != 1:
            self.surroundings.scale_flow(slice(within, within + TICKS_PER_S), self.flow_share)
        if self.truth.warming and tick % _WARMING_TICKS == 0:
            self._side.warm(self.truth.warming, _WARMING_TICKS * TICK_S)
        for miller in self._millers:
            miller.each_second(self.surroundings.clock_s(tick) / 3600 % 24)
        self._side.each_second(self._flows[within])
        return self._flows[within : within + TICKS_PER_S] * self._side.reaching_share()

    def faults(self) -> tuple[str, ...]:
        return self._faults.names

    def inject(self, fault: str, appliance: int = 0, gain: float = DEFAULT_GAIN) -> None:
        """Break something until it is mended. `gain` is that of a lying sensor."""
        self._faults.inject(fault, appliance, gain)

    def mend(self, fault: str, appliance: int = 0) -> None:
        self._faults.mend(fault, appliance)

    def add_warm_food(self, index: int, mass_kg: float) -> None:
        add_warm_food(self.appliances[index].cabinet, float(mass_kg))
        scoring.log_event(self.score, scoring.subject_of(index), scoring.WARM_FOOD)

    def call_for_cooling(self, indices: Iterable[int]) -> None:
        """Warm the air in these cabinets until their thermostats close."""
        for index in indices:
            cabinet, make = self.appliances[index].cabinet, self.truth.appliances[index]
            cabinet.air_c = max(cabinet.air_c, make.set_point_c + 0.6 * make.hysteresis_k)

    def read_probes(self) -> list[int | None]:
        """Air temperatures in sixteenths of a degree, of the switched appliances' DS18B20."""
        probe_c, offset_k, noise_k, stuck, dead = self._probes
        noise_k = self._random.standard_normal(len(probe_c)) * noise_k * (1 - stuck)
        steps = np.rint((probe_c + offset_k + noise_k) * _PROBE_STEPS_PER_K).astype(int).tolist()
        return [None if gone else raw for raw, gone in zip(steps, dead.tolist(), strict=True)]

    def food_temperatures_c(self) -> list[float]:
        return list(self._food_c.tolist())

    def take_reading(self) -> Reading:
        """The state now, with the lowest voltage since the last reading."""
        plant, score, grid = self.plant, self.score, self.description.grid
        voltage = plant["mean_voltage"] * plant["phases"]["lowest"]
        least, score["least_voltage"] = score["least_voltage"], voltage
        houses, score["least_house_voltage"] = score["least_house_voltage"], np.inf
        return Reading(
            float(least) * grid.voltage_v,
            float(voltage) * grid.voltage_v,
            float(self._site["frequency"]) * grid.frequency_hz,
            float(plant["speed_rad_s"]) / RAD_S_PER_RPM,
            float(plant["bus_w"]),
            float(self._site["base_load_w"]),
            float(self._site["wanted_w"]),
            self._side.dump_w(),
            *self._side.take_waterway_reading(),
            float(houses if houses < np.inf else 0.0) * grid.voltage_v,
        )

    def take_events(self) -> list[tuple[int, int, int]]:
        """New events as (tick, subject, index into `scoring.EVENTS`)."""
        score = self.score
        first, self._events_read = self._events_read, int(score["events"])
        if first == self._events_read:
            return []
        slots = np.arange(first, self._events_read) % scoring.EVENT_CAPACITY
        columns = (score[f"event_{name}"][slots].tolist() for name in ("tick", "subject", "kind"))
        return list(zip(*columns, strict=True))

    def energy_ledger_j(self) -> dict[str, float]:
        """Where the river's energy went. Each entry is integrated on its own."""
        plant = self.plant
        return {
            "from_river": float(plant.river_j),
            **{name: float(joules) for name, joules in self._side.losses_j().items()},
            "dump_load": float(plant.dump_j),
            "bus": float(plant.bus_j),
            "stored": self._side.stored_energy_j() - self._first_energy_j,
        }

    def results(self) -> dict[str, Any]:
        """The run's figures so far, under the names that `summary.json` gives them."""
        score = self.score
        tally = score.tally.tolist()
        ledger = self.energy_ledger_j()
        supplied_j = ledger.pop("from_river")
        first, last = int(score.first_tick), int(score.tick)
        windows = last // scoring.WINDOW_TICKS - first // scoring.WINDOW_TICKS
        ticks, appliances = max(last - first, 1), self.appliances
        relay_days = max(self._switched, 1) * ticks / _DAY_TICKS
        spoiling_ticks = int(appliances.spoiling_ticks.max(initial=0))
        vaccines = {"vaccines_in_band": 1 - spoiling_ticks / ticks}
        return {
            "brownouts": tally[scoring.BROWNOUT],
            "start_brownouts": int(score.start_brownouts),
            "starts": tally[scoring.START],
            "cut_starts": tally[scoring.CUT],
            "failed_starts": tally[scoring.STALL_VOLTAGE] + tally[scoring.STALL_PRESSURE],
            "min_off_violations": tally[scoring.EARLY_INRUSH],
            "cabinet_in_band": 1 - int(appliances.warm_ticks.max(initial=0)) / ticks,
            **(vaccines if appliances.holds_vaccines.any() else {}),
            "relay_closings_per_day": int(score.closings) / relay_days,
            "base_load_served": (
                float(score.served_j / score.demanded_j) if score.demanded_j > 0 else 1.0
            ),
            "base_load_shed": float(score.shed_j / max(score.demanded_j, 1e-9)),
            "frequency_in_band": int(score.good_windows) / windows if windows else 1.0,
            "aborted_starts": tally[scoring.ABORT],
            "running_stalls": tally[scoring.RUN_STALL],
            "protector_trips": tally[scoring.STOP_PROTECTOR],
            "brownout_s": round(int(score.brownout_ticks) * TICK_S, 2),
            "top_speed_rpm": float(score.top_speed_rad_s) / RAD_S_PER_RPM,
            "top_voltage_share": float(score.top_voltage),
            "overvoltage_s": round(int(score.longest_over_ticks) * TICK_S, 2),
            "ringing_s": round(int(score.ringing_ticks) * TICK_S, 2),
            "energy_balance_error": (
                abs(supplied_j - sum(ledger.values())) / max(supplied_j, self._first_energy_j, 1.0)
            ),
            **self._village_results(ticks),
            **self._side.waterway_results(),
            **(self.waveform.results() if self.waveform else {}),
            **(self._motor_results(tally) if self._millers else {}),
        }

    def _village_results(self, ticks: int) -> dict[str, Any]:
        score, feeders, ran = self.score, self._site.feeders, self.appliances.running_ticks > 0
        dimmest = int(feeders["dim_ticks"].argmax())
        dim_ticks = int(feeders["dim_ticks"][dimmest])
        dim_v = self.description.grid.voltage_v * float(feeders["dim_voltage_sum"][dimmest])
        delivered_kwh = (float(self.plant.bus_j) - self._unscored_j[0]) / 3.6e6
        dumped_kwh = (float(self.plant.dump_j) - self._unscored_j[1]) / 3.6e6
        return {
            "house_brownouts": int(score.house_brownouts),
            "house_supply": round(float(score.supplied_ticks) / ticks, 9),
            "dim_feeder": list(self.description.village.feeders)[dimmest] if dim_ticks else "",
            "dim_s": round(dim_ticks * TICK_S, 2),
            "dim_v": dim_v / max(dim_ticks, 1),
            "overloaded_s": round(int(score.overloaded_ticks) * TICK_S, 2),
            "appliances_run": int(ran.sum()),
            "never_started": int(
                (self.appliances.calling_ticks[~ran] > _NEVER_STARTED_TICKS).sum()
            ),
            "running_h": int(score.running_ticks) * TICK_S / 3600,
            "within_limits_h": int(score.sound_ticks) * TICK_S / 3600,
            "made_kwh": delivered_kwh + dumped_kwh,
            "delivered_kwh": delivered_kwh,
            "dumped_kwh": dumped_kwh,
        }

    def _motor_results(self, tally: list[int]) -> dict[str, int]:
        return {
            "motor_requests": tally[scoring.MOTOR_REQUEST],
            "motor_starts": tally[scoring.MOTOR_START],
            "motor_stalls": tally[scoring.MOTOR_STALL],
            "motor_wait_s": max((s for each in self._millers for s in each.waits_s), default=0),
        }
