"""The balance of magnetising susceptance that sets a self-excited generator's voltage.

Susceptances are in units of the unsaturated iron's; voltage and frequency are shares of nominal.
"""

from ...settings import Settings


def needed(figures: Settings, voltage: float, frequency: float, power_w: float) -> float:
    """What the iron takes at this voltage."""
    flux = voltage * (1.0 + figures["copper_per_w"] * power_w) / frequency
    return float(1.0 + (figures["saturation"] * flux) ** 7)


def offered(figures: Settings, frequency_squared: float, power_w: float) -> float:
    """What the capacitors leave after the stator's resistance and the rotor's leakage."""
    capacitors = figures["capacitors"] * (1.0 - 2.0 * figures["copper_per_w"] * power_w)
    return float(frequency_squared * (capacitors - figures["leakage"] * power_w * power_w))


def steady_voltage(figures: Settings, frequency: float, power_w: float, load_w: float) -> float:
    """Where the two meet under a load of the usual power factor; zero if they do not."""
    left = offered(figures, frequency * frequency, power_w) - figures["load_per_w"] * load_w - 1.0
    if left <= 0.0:
        return 0.0
    flux = left ** (1 / 7) / figures["saturation"]
    return float(flux * frequency / (1.0 + figures["copper_per_w"] * power_w))
