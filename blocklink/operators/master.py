"""One station's master: the guide for a person, and the automatic station master."""

from collections import deque
from collections.abc import Sequence
from math import inf
from typing import TypedDict

from blocklink.errors import Refused
from blocklink.instruments.procedure import SEND, Goal, Step, wait
from blocklink.operators.book import Advice, Intention, acknowledgement, advise, goals_of
from blocklink.operators.observer import Observer
from blocklink.station import Event, Station
from blocklink.text import Words, parse_whole

REACTION_TIME = {"A": 0.5, "B": 0.7}  # unlike, so that two that start together soon draw apart
RUNNING_TIME = 5.0
_PAUSE_AFTER_REFUSAL = 5.0
_MOST_TRAINS = 10_000

VOCABULARY = {
    "auto on": "Works this end by the book: answers bells, receives trains, and co-operates",
    "auto offer": "Has the automatic station master send a train: auto offer [HOW MANY]",
    "auto off": "Hands this end back",
    "goal": "Lists what the guide or the automatic station master can do: goal [NAME | none]",
}
VERBS = tuple(dict.fromkeys(words.split()[0] for words in VOCABULARY))


class AutoStatus(TypedDict):
    on: bool
    to_offer: int
    sent: int
    received: int


class StationMaster:
    """Hand it each event of its station (`notice`), and the user's `auto` and `goal` (`obey`).

    At `deadline`, give the station whatever `next_command` returns, and then call `done`.
    """

    def __init__(self, station: Station, now: float) -> None:
        self.station = station
        self.goal: Goal | None = None
        self.deadline = inf
        self._observer = Observer(station, now)
        self._goals = {goal.name: goal for goal in goals_of(station.panel.name)}
        self._goal_since = 0
        self._automatic = False
        self._to_offer = self._sent = self._received = 0
        self._commands: deque[str] = deque()  # what is left of the step in hand
        self._holding: set[str] = set()
        self._arrives_at = inf

    @property
    def status(self) -> AutoStatus | None:
        """`None` where no train runs."""
        if not self.station.panel.lines:
            return None
        on, to_offer = self._automatic, self._to_offer
        return AutoStatus(on=on, to_offer=to_offer, sent=self._sent, received=self._received)

    def notice(self, events: Sequence[Event], now: float) -> None:
        memory, before = self._observer.memory, self._observer.memory.count
        self._observer.notice(events, now)
        if memory.order.get("train enters", 0) > before and self._automatic and not self.goal:
            self._to_offer = max(0, self._to_offer - 1)
        if memory.order.get("heard 5", 0) > before and self.station.panel.lines == 1:
            self._to_offer = 0  # whoever cancels wants the line, and not the same train again
        if self.goal and self._advise(self.goal, self._goal_since, now).goal_reached:
            self.goal = None

    # The guide

    def step(self, now: float) -> Step:
        """What to do next, or what the automatic station master is doing."""
        return (self._steps(now) or [wait("Waiting for the far end to offer a train.")])[0]

    def guidance(self, now: float) -> dict[str, object]:
        """For the page."""
        goals = [
            {"name": goal.name, "title": goal.title, "possible": self._possible(goal, now)}
            for goal in self._goals.values()
            if goal != SEND
        ]
        return {
            "step": self.step(now)._asdict(),
            "goal": self.goal and self.goal.name,
            "goals": goals,
        }

    # The user's orders

    def takes(self, text: str) -> bool:
        return Words(text).verb in VERBS

    def obey(self, text: str, now: float) -> str:
        words = Words(text)
        if not self.station.panel.lines:
            raise Refused(f"no train runs on {self.station.panel.name}, so it has no procedures")
        return self._set_goal(words, now) if words.take() == "goal" else self._switch(words, now)

    def _set_goal(self, words: Words, now: float) -> str:
        goals = {name: goal for name, goal in self._goals.items() if goal != SEND}
        if not words.peek():
            return "\n".join(f"goal {goal.name}: {goal.title}" for goal in goals.values())
        goal = goals.get(words.choose([*goals, "none"], "goal"))
        words.finish()
        if goal and not self._possible(goal, now):
            raise Refused(f"goal {goal.name} has nothing to do just now. {self.step(now).text}")
        self.goal, self._goal_since = goal, self._observer.memory.count
        self._to_offer *= goal is None
        return self.step(now).text

    def _switch(self, words: Words, now: float) -> str:
        order = words.choose(("on", "off", "offer"), "word after auto")
        trains = 1
        if order == "offer" and words.peek():
            trains = parse_whole(words.take(), "the number of trains", 0, _MOST_TRAINS)
        words.finish()
        if order == "off":
            self._automatic, self._to_offer = False, 0
            self._commands.clear()
            if held := self._holding & self.station.held:
                self._commands.append(f"release {'+'.join(sorted(held))}")
        else:
            self._automatic = True
        if order == "offer":
            self._to_offer = min(self._to_offer + trains, _MOST_TRAINS) if trains else 0
        if self.deadline == inf:
            self.deadline = now
        waiting = f"; trains to offer: {self._to_offer}" if self._to_offer else ""
        return f"the automatic station master is {'on' if self._automatic else 'off'}{waiting}"

    # The automatic station master

    def next_command(self, now: float) -> str | None:
        if not self._commands and self._automatic and self.station.powered:
            self._commands.extend(self._choose(now))
        if self._commands:
            return self._commands.popleft()
        self.deadline = now + REACTION_TIME[self.station.end] if self._automatic else inf
        return None

    def done(self, command: str, now: float, obeyed: bool = True) -> None:
        """`now` is when the command was, or will be, over."""
        verb, _, rest = command.partition(" ")
        if not obeyed:
            self._commands.clear()
            self.deadline = now + _PAUSE_AFTER_REFUSAL
            return
        if verb == "hold":
            self._holding = self._holding & self.station.held | set(rest.split("+"))
        self._sent += command.startswith("train enters")
        self._received += command.startswith("train exits")
        self.deadline = now if self._commands else now + REACTION_TIME[self.station.end]

    def _choose(self, now: float) -> Sequence[str]:
        steps = [step for step in self._steps(now) if step.commands]
        steps = [step for step in steps if not (step.asks or step.awaits)]  # those are for a person
        if not any(step.receives for step in steps):
            self._arrives_at = inf
        for step in steps:
            if step.commands[0].startswith("train exits"):
                self._arrives_at = min(self._arrives_at, now + RUNNING_TIME)
                if now < self._arrives_at:
                    continue
                self._arrives_at = inf
            return step.commands
        return ()

    def _steps(self, now: float) -> list[Step]:
        # A person is taken to have a train to send whenever he has chosen nothing else.
        usual = SEND if self._to_offer or not self._automatic else None
        advice = self._advise(self.goal or usual, self._goal_since, now)
        if advice.goal_reached:
            self.goal = None
            advice = self._advise(usual, self._goal_since, now)
        urgent = [step for step in advice.steps if step.commands and not step.opens]
        # One beat comes with many a press of the bell button, so a person is not told of each.
        codes = [code for code in self._observer.unanswered if self._automatic or code != "1"]
        if codes and (step := acknowledgement(self._observer, codes[0], now)):
            advice.steps.insert(len(urgent), step)
        return advice.steps

    def _possible(self, goal: Goal, now: float) -> bool:
        return not self._advise(goal, self._observer.memory.count, now).goal_reached

    def _advise(self, goal: Goal | None, since: int, now: float) -> Advice:
        observer = self._observer
        observer.notice((), now)
        intention = Intention(goal, since, axles_coming=observer.axles_coming)
        if goal and goal.stage == "train":
            intention = intention._replace(axles_leaving=observer.axles_sent)
        return advise(observer, intention, now)
