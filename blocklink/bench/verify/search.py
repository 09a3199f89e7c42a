"""Visits every state of the pair within the bounds, and checks safety and progress."""

import gc
from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from blocklink.bench.verify.ends import CounterWentBack
from blocklink.bench.verify.moves import FAULTS, Bounds
from blocklink.bench.verify.pair import Model, State, Step
from blocklink.bench.verify.properties import Broken, check_agreement
from blocklink.instruments import Panel

_LONGEST_EXCHANGE = 100


@dataclass(frozen=True)
class Verdict:
    states: int
    states_at_rest: int
    signals_cleared: int  # states with an LSS green: a search that never gets one proves nothing
    violation: str = ""
    counterexample: list[str] = field(default_factory=list)


def verify(panel: Panel, bounds: Bounds) -> Verdict:
    search = _Search(Model(panel, bounds))
    collecting = gc.isenabled()
    gc.disable()  # millions of tuples, and no cycle among them
    try:
        search.explore()
        search.check_progress()
    except CounterWentBack as counter:
        return search.verdict(f"7: {counter} goes back at a restart", [])
    except Broken as violation:
        return search.verdict(str(violation), search.steps_so_far())
    finally:
        if collecting:
            gc.enable()
    return search.verdict("", [])


class _Search:
    def __init__(self, model: Model) -> None:
        self._model, self._bounds = model, model.bounds
        self._at = model.first
        self._came_by: dict[State, tuple[State, Step] | None] = {model.first: None}
        self._inputs_since_rest: dict[State, int] = {}
        self._waiting: list[deque[State]] = [deque() for _ in range(self._bounds.burst + 1)]
        self._at_rest: dict[Hashable, State] = {}
        self._leads_to: dict[Hashable, list[Hashable]] = defaultdict(list)  # read backwards

    def explore(self) -> None:
        self._home = self._come_to_rest(self._model.first)
        self._visit(self._model.first, inputs=1)  # the first meeting has its races too
        while waiting := next((pair for pair in enumerate(self._waiting) if pair[1]), None):
            inputs, queue = waiting
            self._expand(queue.popleft(), inputs)

    def check_progress(self) -> None:
        """Working backwards from Line Closed, proper moves alone must reach every state."""
        reached, frontier = {self._home}, [self._home]
        while frontier:
            earlier = set(self._leads_to[frontier.pop()]) - reached
            reached |= earlier
            frontier += earlier
        for key, state in self._at_rest.items():
            if key not in reached:
                self._at, self._model.attempt = state, (0, "")
                raise Broken("progress: no procedure leads from here back to Line Closed")

    def verdict(self, violation: str, steps: list[str]) -> Verdict:
        shown = (self._model.seen(state) for state in self._came_by)
        green = sum("green" in (a.shown.get("lss"), b.shown.get("lss")) for a, b in shown)
        return Verdict(len(self._came_by), len(self._at_rest), green, violation, steps)

    def steps_so_far(self) -> list[str]:
        steps, state = [self._model.attempt], self._at
        while came_by := self._came_by[state]:
            state, step = came_by
            steps.append(step)
        return [f"{'AB'[end]}: {words}" for end, words in reversed(steps) if words]

    def _expand(self, state: State, inputs: int) -> None:
        model, self._at = self._model, state
        if inputs:
            deliveries = list(model.deliveries(state))
            if not deliveries:
                self._rest(state)
                return
            for step, result in deliveries:
                self._came_by.setdefault(result, (state, step))
                self._visit(result, inputs)
        if inputs == self._bounds.burst:
            return
        for step, move, result in list(model.inputs(state, self._bounds.oddities - inputs)):
            self._came_by.setdefault(result, (state, step))
            self._visit(result, inputs + 1)
            if not inputs:
                outcome = self._come_to_rest(result)
                if move.act not in FAULTS:
                    self._leads_to[outcome].append(model.rest_key(state))

    def _visit(self, state: State, inputs: int) -> None:
        if inputs < self._inputs_since_rest.get(state, inputs + 1):
            self._inputs_since_rest[state] = inputs
            self._waiting[inputs].append(state)

    def _come_to_rest(self, state: State) -> Hashable:
        """Lets the link deliver until nothing changes."""
        for _ in range(_LONGEST_EXCHANGE):
            self._at = state
            delivery = next(self._model.deliveries(state), None)
            if delivery is None:
                return self._rest(state)
            step, result = delivery
            self._came_by.setdefault(result, (state, step))
            state = result
        raise Broken("agreement: the two ends never come to rest")

    def _rest(self, state: State) -> Hashable:
        key = self._model.rest_key(state)
        if key not in self._at_rest:
            self._model.attempt = (0, "")
            check_agreement(*self._model.seen(state))
            self._at_rest[key] = state
            self._waiting[0].append(state)
        return key
