"""The board's settings: plain JSON values that the host compiles from the site file."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]
else:
    Settings = dict

VERSION = 3
WIRED_VERSION = 2  # the same, with every appliance on a relay; earlier firmware takes these too
MAX_APPLIANCES = 32
MAX_FEEDERS = 8
POLICIES = ("reserve", "timer", "none")


def check_settings(settings: Settings) -> None:
    """Bring older settings up to date, and refuse those that this firmware was not built for."""
    if settings.get("version") == 1:
        from .settings_v1 import upgrade

        upgrade(settings)
    if settings.get("version") not in (WIRED_VERSION, VERSION):
        raise ValueError(f"settings: version is {settings.get('version')}; expected {VERSION}")
    if settings["policy"] not in POLICIES:
        raise ValueError(f"settings: policy is {settings['policy']}; expected one of {POLICIES}")
    for key, limit in (("appliances", MAX_APPLIANCES), ("feeders", MAX_FEEDERS)):
        if len(settings[key]) > limit:
            raise ValueError(f"settings: there are {len(settings[key])} {key}; at most {limit}")
