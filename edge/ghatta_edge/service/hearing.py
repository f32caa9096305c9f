"""Whether the site is heard, and if not, the likeliest cause."""

from . import alarms

RECEIPT_S = 300  # of connected time
UNREACHABLE_S = 3600
_REMEMBER_DEATH_S = 600
_MISTAKES = {"host": alarms.BAD_HOST, "login": alarms.BAD_LOGIN}
_MISTAKES["certificate"] = alarms.BAD_CERTIFICATE


class Hearing:
    """Times are monotonic. The uplink tells it what happens, and asks `judge` often."""

    def __init__(self, now_s: float) -> None:
        self.denied = self.discovery_denied = False
        self._judged_s = self._connected_s = now_s
        self._owed = False
        self._unanswered_s = 0.0
        self._died_s = float("-inf")

    def owed(self) -> None:
        """A message has gone out, so a receipt should come."""
        self._owed = True

    def answered(self) -> None:
        self._owed, self._unanswered_s = False, 0.0

    def thread_died(self, now_s: float) -> None:
        self._died_s = now_s

    def judge(self, now_s: float, connected: bool, mistake: str, bridged: bool) -> list[str]:
        """The alarms that stand. Without a bridge no receipt is missed."""
        if connected:
            self._connected_s = now_s
            self._unanswered_s += now_s - self._judged_s
        if not self._owed:
            self._unanswered_s = 0.0
        self._judged_s = now_s
        causes = (
            (mistake, _MISTAKES.get(mistake, "")),
            (self.denied, alarms.DENIED),
            (now_s - self._connected_s > UNREACHABLE_S, alarms.UNREACHABLE),
            (bridged and self._unanswered_s > RECEIPT_S, alarms.NO_RECEIPTS),
        )
        besides = (
            (self.discovery_denied, alarms.DISCOVERY_DENIED),
            (now_s - self._died_s < _REMEMBER_DEATH_S, alarms.NETWORK_THREAD),
        )
        likeliest = [reason for found, reason in causes if found][:1]
        return likeliest + [reason for found, reason in besides if found]
