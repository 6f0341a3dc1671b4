"""The solver behind `--solver FILE.json`. It is loaded as any solver's file is, and judged as any solver."""

import hsbench


class TraceSolver(hsbench.Solver):
    """Gives the answers of a stored trace, such as what a hospital really did."""

    def __init__(self, trace: str) -> None:
        self._file = trace
        self._answers = iter(hsbench.load_trace(trace).steps)

    def step(self, step: hsbench.Step, schedule: hsbench.Schedule) -> hsbench.Answer:
        if (stored := next(self._answers, None)) is None:
            raise hsbench.InputError("has too few steps; is it the trace of another instance?", self._file)
        return hsbench.Answer(stored.book, stored.drop, defer=stored.defer)
