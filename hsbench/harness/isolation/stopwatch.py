"""A solver's time, counted so that other work on the machine adds nothing to it."""

from hsbench.harness.isolation.meter import SAMPLE_EVERY, Meter

_SHORTEST_PAUSE = 2.0  # seconds between two samples; a busy machine does not keep the harness waiting so long


class Stopwatch:
    """For one turn: a step, a start or an exit. Waiting for a core counts against neither limit."""

    def __init__(self, meter: Meter, processor_limit: float, idle_limit: float) -> None:
        self._meter, self._processor_limit, self._idle_limit = meter, processor_limit, idle_limit
        self._before = meter.cpu_seconds
        self._idle = 0.0
        self._stood_still = False  # the harness itself, as after Ctrl-Z

    @property
    def processor_seconds(self) -> float:
        return self._meter.cpu_seconds - self._before

    def includes_a_pause(self, step_seconds: float) -> bool:
        return self._stood_still and step_seconds > _SHORTEST_PAUSE - 2 * SAMPLE_EVERY

    def note(self, seconds: float, *, waiting: bool) -> None:
        """After a sample, taken so many seconds after the last. Raises `TimeoutError`."""
        self._stood_still |= seconds > _SHORTEST_PAUSE
        if waiting and not self._meter.wants_a_core():
            self._idle += min(seconds, 2 * SAMPLE_EVERY)
        if self.processor_seconds > self._processor_limit:
            raise TimeoutError(f"used over {self._processor_limit:g} s of processor time")
        if self._idle > self._idle_limit:
            raise TimeoutError(f"stood idle for {self._idle_limit:g} s")
