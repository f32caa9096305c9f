"""What the site file says of one make of appliance."""

from collections import namedtuple

from .settings import Settings

# Settings hold a make as a row in this order: 32 dictionaries would crowd the board's heap.
# From `running_w` on, the figures are only first guesses for a `Profile`.
Make = namedtuple(
    "Make",
    "priority vaccine min_off_s min_run_s protector_ticks set_point_c half_band_k ambient_k "
    "leak_per_s air_per_s food_per_s running_w start_w start_ticks run_s rest_s delay_s inverter "
    "defrost_w defrost_s defrost_every_s",
)


def read_makes(settings: Settings) -> list[Make]:
    """Replaces the rows in place, and lets them share equal figures, to spare the heap."""
    rows: list[Make] = settings["makes"]  # or plain lists, at first
    seen: dict[float, float] = {}
    for index in range(len(rows)):
        row = rows[index]
        if not isinstance(row, Make):
            rows[index] = Make(*[seen.setdefault(n, n) if isinstance(n, float) else n for n in row])
    return rows
