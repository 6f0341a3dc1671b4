"""Putting windows and appointments in the order that the kernels expect."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from heapq import heappop, heappush

from hsbench import Appointment

Windows = Sequence[tuple[int, int]]


def merged(windows: Windows | None, horizon: int) -> Windows:
    """Sorted windows that neither touch nor pass the horizon."""
    if windows is None:
        return ((0, horizon),)
    if len(windows) == 1 and windows[0][0] < windows[0][1] <= horizon:
        return windows
    result: list[tuple[int, int]] = []
    for start, end in sorted(windows):
        end = min(end, horizon)
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], end)
        elif start < end:
            result.append((start, end))
    return result


def common(first: Windows, second: Windows) -> Windows:
    """The slots that lie in both merged lists."""
    result, left, right = [], 0, 0
    while left < len(first) and right < len(second):
        start, end = max(first[left][0], second[right][0]), min(first[left][1], second[right][1])
        if start < end:
            result.append((start, end))
        if first[left][1] < second[right][1]:
            left += 1
        else:
            right += 1
    return result


def predecessors_first(appointments: Sequence[Appointment]) -> list[Appointment]:
    """Listed order, except that a linked appointment waits for those that it follows."""
    position = {appointment.id: index for index, appointment in enumerate(appointments)}
    earlier = {
        position[each.id]: [position[link.appointment] for link in each.after] for each in appointments
    }
    if all(other < index for index, others in earlier.items() for other in others):
        return list(appointments)
    sorter = TopologicalSorter(earlier)
    sorter.prepare()
    ready: list[int] = []
    ordered = []
    while sorter.is_active():
        for index in sorter.get_ready():
            heappush(ready, index)
        ordered.append(appointments[ready[0]])
        sorter.done(heappop(ready))
    return ordered
