"""Uneven loads on three phases, by symmetrical components.

The generator's own model gives the positive sequence. The other two are taken to be in their
steady state, each across its impedance. C-2C is the same sum: the load on one phase, a capacitor
too many on the next, one too few on the third, and no zero sequence.
"""

import cmath

from ..compiled import Record, compiled, layout

EVEN = 0  # the place of loads that are spread over all phases
_TURN = cmath.exp(2j * cmath.pi / 3)

# Loads are watts − j vars at the nominal voltage, and impedances are per such watt of one phase.
PHASES = layout(
    "lowest loss_w dump_share",
    "count sensed",
    negative="c16",
    zero="c16",
    capacitor="c16",
    loads=("c16", 4),
    dumped=("f8", 4),  # the dump loads' shares of their power
    shares=("f8", 4),  # of the positive sequence's voltage
)


def set_up_phases(phases: Record, count: int, negative: complex, zero: complex) -> None:
    """`count` is 0 where no load is uneven, 1 for C-2C, and else 3."""
    phases.count, phases.negative, phases.zero = count, negative, zero if count == 3 else 0
    phases.shares[:] = phases.lowest = phases.dump_share = phases.dumped[EVEN] = 1.0
    phases.sensed = 1


@compiled
def share_out(phases: Record, dump_w: float) -> complex:
    """Sets each phase's voltage. Returns the loads as the positive sequence sees them."""
    loads, shares, dumps = phases.loads, phases.shares, phases.dumped
    if phases.count == 0:
        return complex(loads[EVEN])
    if phases.count == 1:
        own = (loads[EVEN], 0j, 0j)
        first, second, third = own[0] + dump_w, phases.capacitor, -phases.capacitor
    else:
        own = (loads[1] + loads[EVEN] / 3, loads[2] + loads[EVEN] / 3, loads[3] + loads[EVEN] / 3)
        even_w = dump_w * dumps[EVEN] / 3
        first = own[0] + even_w + dump_w * dumps[1]
        second = own[1] + even_w + dump_w * dumps[2]
        third = own[2] + even_w + dump_w * dumps[3]
    mean = (first + second + third) / 3
    ahead = (first + second * _TURN + third / _TURN) / 3
    behind = (first + second / _TURN + third * _TURN) / 3
    zero_own, negative_own = 1 + phases.zero * mean, 1 + phases.negative * mean
    both = phases.zero * phases.negative
    determinant = zero_own * negative_own - both * ahead * behind
    zero = (both * ahead * ahead - phases.zero * behind * negative_own) / determinant
    negative = (both * behind * behind - phases.negative * ahead * zero_own) / determinant
    shares[1] = abs(1 + zero + negative)
    if phases.count == 1:
        shares[EVEN] = shares[2] = shares[3] = shares[1]
    else:
        shares[2] = abs(1 + zero * _TURN + negative / _TURN)
        shares[3] = abs(1 + zero / _TURN + negative * _TURN)
    phases.lowest = min(shares[1], shares[2], shares[3])
    phases.dump_share = dumps[EVEN] * (shares[1] ** 2 + shares[2] ** 2 + shares[3] ** 2) / 3
    for phase in range(1, 4):
        phases.dump_share += dumps[phase] * shares[phase] ** 2
    whole = 3 * (mean + zero * ahead + negative * behind)
    loads_w = (own[0] * shares[1] ** 2 + own[1] * shares[2] ** 2 + own[2] * shares[3] ** 2).real
    phases.loss_w = whole.real - loads_w - dump_w * phases.dump_share
    return complex(loads_w, whole.imag)
