"""Commands from MQTT: checked here, and then put to the board, which may refuse."""

import json
import time
from collections import deque
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, TypeAdapter, ValidationError

from ghatta_fw.link import messages
from ghatta_fw.station.orders import LONGEST_HOLD_S, LONGEST_PRIORITY_S
from ghatta_sim.description.checks import Section, between
from ghatta_sim.errors import InputError

from ..link.client import Client
from ..link.errors import LinkError
from ..site.toml_files import check_table

MAX_BYTES = 1000
FRESH_S = 60
MOST_IN_A_MINUTE = 30
_TIME = TypeAdapter(AwareDatetime)
_NEEDS = {"priority": "priority", "hold_off": "duration_s"}


class Command(Section):
    id: Annotated[str, Field(min_length=1, max_length=64)]
    time: str | float
    command: Literal["priority", "hold_off", "acknowledge"]
    target: Annotated[str, Field(max_length=40)] = ""
    priority: Annotated[int, between(1, 9)] | None = None
    duration_s: Annotated[int, between(0, LONGEST_PRIORITY_S)] | None = None
    alarm: Annotated[str, Field(max_length=100)] = ""


class Orders:
    """MQTT's thread calls `receive`, and the collector's `carry_out`."""

    def __init__(self, names: dict[int, str]) -> None:
        self._subjects = {name: subject for subject, name in names.items()}
        self._inbox: deque[bytes] = deque()
        self._came_s: deque[float] = deque(maxlen=MOST_IN_A_MINUTE)
        self._seen: deque[str] = deque(maxlen=4 * MOST_IN_A_MINUTE)

    def receive(self, payload: bytes, retained: bool) -> None:
        """Beyond the rate nothing is answered either, or a flood would fill the disk."""
        now_s = time.monotonic()
        flooded = len(self._came_s) == MOST_IN_A_MINUTE and now_s - self._came_s[0] < 60
        if payload and not (retained or flooded):
            self._came_s.append(now_s)
            self._inbox.append(payload[: MAX_BYTES + 1])

    def carry_out(self, client: Client, now_ms: int, obstacle: str) -> list[dict[str, Any]]:
        """An event for each command that has come. With an `obstacle`, all are refused."""
        answers = []
        while self._inbox:
            payload = self._inbox.popleft()
            answer: dict[str, Any] = {"event": "command", "appliance": "", "accepted": False}
            try:
                table = _parse(payload)
                answer["command_id"] = str(table.get("id", ""))[:64]
                command = check_table(Command, table, "command", 1)
                if command.id in self._seen:
                    continue
                self._seen.append(command.id)
                _require_fresh(command, now_ms)
                if obstacle:
                    raise InputError(obstacle)
                self._pass_on(command, client)
                answer |= {"accepted": True, "appliance": command.target, "reason": command.command}
            except (InputError, LinkError) as error:
                answer["reason"] = str(error)[:300]
            answers.append(answer)
        return answers

    def _pass_on(self, command: Command, client: Client) -> None:
        if command.target not in self._subjects:
            raise InputError(f"command: target {command.target!r} is no appliance or feeder here")
        needed, subject = _NEEDS.get(command.command), self._subjects[command.target]
        if needed and getattr(command, needed) is None:
            raise InputError(f"command: {needed} is missing")
        if command.command == "acknowledge":
            client.order(messages.ACKNOWLEDGE, subject, text=command.alarm)
        elif command.command == "hold_off":
            client.order(messages.HOLD_OFF, subject, seconds=command.duration_s or 0)
        else:
            seconds = LONGEST_HOLD_S if command.duration_s is None else command.duration_s
            client.order(messages.PRIORITY, subject, command.priority or 0, seconds)


def _parse(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise InputError(f"command: is longer than {MAX_BYTES} bytes")
    try:
        table = json.loads(payload)
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict):
        raise InputError("command: is not a JSON object")
    return table


def _require_fresh(command: Command, now_ms: int) -> None:
    try:
        age_s = now_ms / 1000 - _TIME.validate_python(command.time).timestamp()
    except (ValidationError, OverflowError, ValueError):
        raise InputError("command: time must be Unix seconds, or ISO 8601 with a zone") from None
    if abs(age_s) > FRESH_S:
        raise InputError(
            f"command: is stale, {age_s:.0f} s from the site's clock; the limit is {FRESH_S}"
        )
