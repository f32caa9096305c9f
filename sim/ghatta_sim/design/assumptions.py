"""Which of the figures that a site file leaves out matters most to the verdict."""

from ..description import SiteDescription
from ..description.edits import replaced
from ..description.name_plates import Assumption
from ..errors import InputError
from .check import bench_for, peak_flow

_WHOLE_MARGIN = 1.0  # a margin beyond this is as good as any


def _margins(site: SiteDescription, flow: float, load_w: float) -> tuple[float, float]:
    """The power over the load, and the reserve over the heaviest compressor's start."""
    bench = bench_for(site)
    most_w = bench.steady_maximum_w(flow)
    starts = [make for _, make in site.each_appliance() if not make.inverter]
    if not starts:
        return most_w / max(load_w, 1.0), 1 + _WHOLE_MARGIN
    make = max(starts, key=lambda make: make.start_power_w * make.start_time_s)
    reserve_j = bench.usable_reserve_j(flow, min(load_w, 0.99 * most_w), make.start_time_s)
    return most_w / max(load_w, 1.0), reserve_j / (make.start_power_w * make.start_time_s)


def weigh_assumptions(site: SiteDescription, flow: float, base_load_w: float) -> dict[str, float]:
    """For each that is in doubt, the most that a margin shrinks if it is off by its doubt."""
    doubted = [each for each in site.assumed if each.doubt]
    if not doubted:
        return {}
    flow, load_w = peak_flow(site, bench_for(site), flow), base_load_w + site.mean_cooling_w()
    usual = _margins(site, flow, load_w)

    def loss(assumed: Assumption, sign: int) -> float:
        varied = replaced(site, assumed.key, assumed.value * (1 + sign * assumed.doubt))
        try:
            margins = _margins(varied, flow, load_w)
        except InputError:  # its pipe would be too narrow
            return 1.0
        shares = (
            min(new, 1 + _WHOLE_MARGIN) / min(old, 1 + _WHOLE_MARGIN)
            for new, old in zip(margins, usual, strict=True)
            if old > 0
        )
        # Where all margins are wide, the power still tells the assumptions apart.
        return 1 - min(*shares, margins[0] / usual[0]) if usual[0] > 0 else 0.0

    return {each.key: max(loss(each, -1), loss(each, 1), 0.0) for each in doubted}
