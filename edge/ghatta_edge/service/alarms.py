"""The alarms that the service raises itself, beside the board's."""

from ..messaging.signs import BOARD_SILENT as BOARD_SILENT
from ..messaging.signs import UPLINK

OTHER_SETTINGS = "board: its settings are not this site file's; run `ghatta flash`"
BENCH = "board: in bench mode, so nothing is controlled"
UNWRITTEN = "storage: cannot be written; samples wait in memory"
DAMAGED = "storage: the database was damaged, and a new one begun; replace the card"
LOST = "storage: full; the oldest unsent messages were given up"

BAD_HOST = f"{UPLINK} mqtt.url holds no valid host name"
BAD_LOGIN = f"{UPLINK} the broker refuses the login; check mqtt.username and the password"
BAD_CERTIFICATE = (
    f"{UPLINK} the broker's certificate is not trusted; check mqtt.ca_file, the host's name and "
    "this clock"
)
DENIED = f"{UPLINK} the broker denies this site's topics; mqtt.username must be the site's name"
DISCOVERY_DENIED = (
    f"{UPLINK} the broker denies Home Assistant's discovery topics; allow them in its ACL, as "
    "`ghatta fleet add-site` does"
)
NO_RECEIPTS = (
    f"{UPLINK} no receipts come; the bridge or its database is down, or mqtt.username is not the "
    "site's name"
)
UNREACHABLE = (
    f"{UPLINK} the broker has not been reached for an hour; check the modem and its credit"
)
NETWORK_THREAD = f"{UPLINK} the network thread died, and was started again; see the log"
OF_UPLINK = (
    BAD_HOST, BAD_LOGIN, BAD_CERTIFICATE, DENIED, DISCOVERY_DENIED, NO_RECEIPTS, UNREACHABLE,
    NETWORK_THREAD,
)  # fmt: skip

PART_STOPPED = {
    part: f"service: its {name} has stopped or hangs; restart the service"
    for part, name in (
        ("page", "page"),
        ("opcua", "OPC UA server"),
        ("mqtt", "uplink"),
        ("plugs", "link to the plugs"),
    )
}
