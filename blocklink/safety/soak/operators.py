"""Soak's station masters: careful ones, who follow the book, and careless ones, who copy them.

The two ends agree by telephone on what to do. Each then takes the steps that the book gives him.
"""

from collections.abc import Callable, Mapping, Sequence
from random import Random

from blocklink.bench.rig import ENDS
from blocklink.instruments import BlockInstrument, Value
from blocklink.instruments.procedure import CANCEL, SEND, Goal, Step, do, wait
from blocklink.operators.book import BOTH_LINES, Advice, Intention, advise, procedures_of
from blocklink.operators.paper import RECEIVE_ON_PAPER, RESUME, SEND_ON_PAPER
from blocklink.operators.reset import RESET
from blocklink.safety.soak.scripted import FAR, Actor, Pause, ScriptedBench

Task = Callable[[str], Actor]  # given the sending end

_TRAIN_LENGTHS = (6, 24, 24, 96, 240)
_MOST_STEPS = 150
_ANOTHER_NUMBER = "private_number In place of the last"
_SHARE_RUNG = 0.1  # of bell codes and buzzers, on which no lock depends. Other codes are spoken
# The longest that each of these may take, in seconds. One is drawn each time.
RUNNING_TIMES = (0.5, 20, 100, 240)
_DELAYS = {"train enters": (0, 5, 60), "signal home off": RUNNING_TIMES}


class Stuck(Exception):
    """A procedure cannot go on. The argument is the scenario step that would fail."""


class NeedsPaper(Stuck):
    """The book says that only a train on written authority will put the block right."""


class Operators:
    def __init__(
        self, bench: ScriptedBench, random: Random, senders: Sequence[str], slowness: float = 0
    ) -> None:
        """They work the lines that leave `senders`, and take up to `slowness` seconds to react."""
        self.bench, self.random, self.senders = bench, random, senders
        self._slowness = slowness
        self._settings = settings = bench.pair.settings
        self.patience = 6 * settings.timeout + 2 * settings.recover * settings.cycle
        self.hurrying = False  # trains take no time, while things are being put right
        self._miscount = self._began = 0
        self._taken: list[str] = []
        self._advice: dict[str, tuple[object, Advice]] = {}  # with what each end saw at the time

    def work(self, rest: float) -> Actor:
        """Goes on for ever. Whenever a task goes wrong, they put things right."""
        tasks = self.tasks()
        task: Task = self.send_train
        in_order = True
        while True:
            try:
                if not in_order:
                    self.hurrying = True
                    yield from self.restore()
                in_order, self.hurrying, self._taken = True, False, []
                yield from task(self.random.choice(self.senders))
                self.bench.finished_tasks.append(self._taken)
            except Stuck:
                in_order = False
            (task,) = self.random.choices([*tasks], [*tasks.values()])
            yield Pause(self.random.expovariate(1 / rest) if in_order else 1)

    def tasks(self) -> Mapping[Task, float]:
        """The day's work, each with how often it comes up."""
        panel = self.bench.pair.a
        tasks: dict[Task, float] = {self.send_train: 8, self._send_two: 2}
        tasks |= {self.send_on_paper: 0.5, self._send_with_line_cut: 0.5}
        if panel.lines == 1:
            tasks[self._send_from_both_ends] = 3
        if panel.detects_vehicles:
            tasks[self._send_and_miscount] = 1
        for goal in _other_goals(panel.name):
            tasks[self._pursuing(goal)] = 1.5 if goal.stage == "train" else 2
        return tasks

    # Tasks

    def send_train(self, sender: str) -> Actor:
        yield from self.follow({sender: SEND})

    def _send_with_line_cut(self, sender: str) -> Actor:
        self.bench.do("line: cut")
        self.bench.tally["line_faults"] += 1
        try:
            yield from self.settle()
            if not any(map(self.bench.axles_coming, ENDS)):
                yield from self._work_on_paper(sender)
        except Stuck:
            self.bench.do("line: restore")
            raise
        self.bench.do("line: restore")
        yield from self.restore()

    def send_on_paper(self, sender: str) -> Actor:
        yield from self._work_on_paper(sender)
        yield from self.follow(dict.fromkeys(ENDS, RESUME), until_reached=True)

    def _work_on_paper(self, sender: str) -> Actor:
        goals = {sender: SEND_ON_PAPER, FAR[sender]: RECEIVE_ON_PAPER}
        yield from self.follow(goals, until_reached=True)
        self.bench.tally["paper_trains"] += 1

    def _send_two(self, sender: str) -> Actor:
        """In automatic block the second leaves before the first is in."""
        yield from self.follow({sender: SEND}, until=has_left)
        yield Pause(self._settings.headway * self.random.choice((0, 1.1)))
        yield from self.follow({sender: SEND})

    def _send_from_both_ends(self, sender: str) -> Actor:
        yield from self.follow({sender: SEND, FAR[sender]: SEND})

    def _send_and_miscount(self, sender: str) -> Actor:
        yield from self.follow({sender: SEND}, until=has_left)
        self._miscount = self.random.choice((-2, 2))
        try:
            yield from self._empty_section(sender)
        finally:
            self._miscount = 0
        yield from self.restore()

    def _pursuing(self, goal: Goal) -> Task:
        def ready(command: str, done: bool) -> bool:
            if goal.stage == "train":
                return has_left(command, done)
            return self.random.random() < 0.2 if done else command.startswith("train enters")

        def task(sender: str) -> Actor:
            if goal.stage != "rest":
                yield from self.follow({sender: SEND}, until=ready)
                yield Pause(self.random.choice((1, 30)) * self.random.random())
            yield from self.follow({sender: goal})
            self.bench.tally["cancellations"] += goal.stage != "rest"

        return task

    def restore(self) -> Actor:
        """From any state to Line Closed."""
        for end in ENDS:
            yield from self.see(end, "link", "up")
        self.normalise()
        yield from self.settle()
        for sender in self.senders:
            yield from self._empty_section(sender)
        yield from self.follow(dict.fromkeys(ENDS, RESET), until_reached=True)
        for _ in range(len(self.senders) + 1):
            for sender in self.senders:
                yield from self._account_for_lost_trains(sender)
            try:
                yield from self.follow(dict.fromkeys(self.senders, CANCEL))
                break
            except NeedsPaper as need:
                yield from self._work_on_paper(str(need)[0])
                yield from self.settle()
        yield from self.follow(dict.fromkeys(ENDS, RESUME), until_reached=True)

    def normalise(self) -> None:
        """Lets every button go, and puts back the keys, switches and signals of these lines."""
        bench = self.bench
        for end, panel in bench.pair.panels.items():
            station = bench.simulator.stations[end]
            bench.observer(end).forget_bells()
            if station.held:
                bench.do(f"{end}: release {'+'.join(sorted(station.held))}")
            for control in panel.controls if panel.lines else ():
                normal = "in" if control.name == "sm" else control.positions[0]
                line = "dispatch" if control.name == "lss" else "receive"
                ours = control.name == "sm" or line in self._lines(end)
                # What is turned is locked by the block, and comes back only by a procedure.
                if ours and control.verb != "turn" and station.positions[control.name] != normal:
                    bench.do(f"{end}: {control.verb} {control.name} {normal}")

    def _empty_section(self, sender: str) -> Actor:
        """Receives whatever is known to be in the section."""
        far = FAR[sender]
        if not self.bench.axles_coming(far):
            return
        while axles := self.bench.axles_coming(far):
            arrival = f"train exits {max(1, axles + self._miscount)}"
            yield from self.take(far, ("signal home off", arrival, "signal home on"))
            if self._miscount:
                self.bench.forget_trains(sender)
        yield from self.settle()

    def _account_for_lost_trains(self, sender: str) -> Actor:
        """The section is clear, but paper working may still be waiting for a train."""
        bench, far = self.bench, FAR[sender]
        station = bench.simulator.stations[sender]
        trains = station.paper.trains
        if station.paper.held.entry:
            yield from self.take(sender, ["authority cancel"])
        for _ in range(trains.count.out):
            if trains.reset_in_doubt:
                yield from self.take(far, ["private_number Section verified clear"])
                bench.do(f"{sender}: received_arrival {self._number_told_to(sender)}")
            elif trains.count.out and not station.panel.detects_vehicles:
                yield from self.take(far, ["train exits"])
            yield from self.settle()

    # Following the book

    def follow(
        self,
        goals: Mapping[str, Goal],
        until: Callable[[str, bool], bool] | None = None,
        until_reached: bool = False,
    ) -> Actor:
        """Takes the steps at both ends until there are none, and so the block is closed.

        `until` is shown each command before and after it is given, and may end the work there.
        """
        bench = self.bench
        intentions = {end: self._intend(end, goals.get(end)) for end in ENDS}
        self._began, self._advice = len(bench.script), {}
        gives_up_at = bench.now + self.patience
        exchange_time, taken = self._settings.exchange_time, 0
        pause = 2 * exchange_time
        while True:
            due = {end: step for end in ENDS if (step := self.next_step(end, intentions))}
            wanting = intentions["A"].goal or intentions["B"].goal
            if not wanting and (until_reached or (not due and bench.in_agreement)):
                return
            moves = [(end, step) for end, step in due.items() if step.commands]
            if len(moves) == 2 and moves[0][1] == moves[1][1] and moves[0][1].opens:
                moves = self._press_together(moves)
            for end, step in moves:
                if (taken := taken + 1) > _MOST_STEPS:
                    raise Stuck(self._expectation(due))
                if until and until(step.commands[0], False):
                    return
                yield from self.take(end, step.commands)
                if step.commands[0].startswith("train enters") and intentions[end].goal == SEND:
                    intentions[end] = intentions[end]._replace(goal=None)
                if until and until(step.commands[-1], True):
                    return
                if self._slowness or step.commands[0] in _DELAYS:
                    break  # time has passed, so the other end looks again
            if moves:
                gives_up_at, pause = bench.now + self.patience, 2 * exchange_time
                continue
            on_paper = [end for end, step in due.items() if step.needs_paper]
            if on_paper and not until_reached:
                raise NeedsPaper(self._expectation({on_paper[0]: due[on_paper[0]]}))
            if (timer := bench.latest_timer()) > bench.now:
                gives_up_at = max(gives_up_at, timer + self.patience)
            if bench.now >= gives_up_at:
                raise Stuck(self._expectation(due))
            yield from self._await_change(min(pause := 2 * pause, gives_up_at - bench.now))

    def _await_change(self, longest: float) -> Actor:
        bench = self.bench
        if (ringing := bench.own_bells_end() - bench.now) > 0:
            yield Pause(ringing + self._settings.exchange_time)
        else:
            yield Pause(longest, changed := bench.next_change())
            if changed():
                return
        self._advice.clear()

    def _press_together(self, moves: list[tuple[str, Step]]) -> list[tuple[str, Step]]:
        """Now and then, two requests cross exactly. Returns the moves that are still to make."""
        command = moves[0][1].commands[0]
        if command.startswith("press ") and self.random.random() < 0.6:
            self.bench.do(f"both: {command}")
            return []
        return moves

    def next_step(self, end: str, intentions: dict[str, Intention]) -> Step | None:
        """Also drops a goal that has been reached."""
        bench, intention, far_goal = self.bench, intentions[end], intentions[FAR[end]].goal
        if (coming := bench.axles_coming(end)) != intention.axles_coming:
            intention = intentions[end] = intention._replace(axles_coming=coming)
        steps, reached = self._advice_at(end, intention)
        if reached and intention.goal:
            intentions[end] = intention._replace(goal=None)
            return self.next_step(end, intentions)
        stopped = far_goal and far_goal.stage == "train"  # the train stands in the section
        waiting = None
        for step in steps:
            if step.commands and (step.awaits or (stopped and step.receives)):
                waiting = waiting or wait(step.text)
            elif (possible := self._telephone(end, step) if step.asks else step).commands:
                return possible
            else:
                waiting = waiting or possible
        return waiting

    def _advice_at(self, end: str, intention: Intention) -> Advice:
        """He looks in the book again when anything changes at his end, or a wait runs out."""
        observer = self.bench.observer(end)
        seen = observer.station.revision, observer.memory.count, intention
        if end not in self._advice or self._advice[end][0] != seen:
            self._advice[end] = seen, advise(observer, intention, self.bench.now)
        return self._advice[end][1]

    def _telephone(self, end: str, step: Step) -> Step:
        """Supplies the private number that a step asks for, once the far end has given it."""
        bench, (command,) = self.bench, step.commands
        giving = "report_arrival" if "arrival" in command else "private_number"
        if (given := bench.latest(FAR[end], giving)) <= self._began:
            return wait(step.text)
        if given < bench.latest(end, command.split()[0]):  # it was void, or has lapsed
            bench.do(f"{FAR[end]}: {_ANOTHER_NUMBER}")
        return do(step.text, command.format(self._number_told_to(end)))

    def _number_told_to(self, end: str) -> Value:
        """He asks for another if it happens to repeat the last that he received."""
        bench, far_lamps = self.bench, self.bench.lamps(FAR[end])
        last = bench.simulator.stations[end].paper.numbers.received.value
        if far_lamps["private_number"] == last:
            bench.do(f"{FAR[end]}: {_ANOTHER_NUMBER}")
        return far_lamps["private_number"]

    def take(self, end: str, commands: Sequence[str]) -> Actor:
        if commands[0].startswith("bell ") and self.random.random() > _SHARE_RUNG:
            code, *commands = commands
            self.say(end, str(int(code[5:]) + len(commands)))  # a held button is the last beat
        for command in commands:
            delays = None if self.hurrying else _DELAYS.get(command.rstrip("0123456789 "))
            if longest := self.random.choice(delays) if delays else self._slowness:
                yield Pause(longest * self.random.random())
            if self.hurrying and command == "signal home off":
                yield Pause(self._settings.timeout)  # or the train would outrun the news of it
            self._taken.append(step := f"{end}: {command}")
            if not self.bench.do(step):
                raise Stuck(step)
            self.bench.tally["resets"] += command == "press reset"

    def say(self, end: str, code: str) -> None:
        """Passes a bell code by telephone."""
        self.bench.observer(end).ring(code, self.bench.now)
        self.bench.observer(FAR[end]).hear(code, self.bench.now)

    def see(self, end: str, indication: str, value: str) -> Actor:
        lamps = self.bench.lamps(end)
        yield Pause(self.patience, lambda: lamps[indication] == value)
        if lamps[indication] != value:
            raise Stuck(f"{end}: expect {indication} {value} within 0s")

    def settle(self) -> Actor:
        yield Pause(4 * self._settings.timeout)

    def _intend(self, end: str, goal: Goal | None) -> Intention:
        observer = self.bench.observer(end)
        running = goal and goal.stage == "train"
        axles = observer.axles_sent if running else self.random.choice(_TRAIN_LENGTHS)
        tidy = self.random.random() < _SHARE_RUNG
        since = observer.memory.count
        return Intention(goal, since, self._lines(end), axles, tidy=tidy, asks_why=False)

    def _lines(self, end: str) -> Sequence[str]:
        if len(self.senders) == 2:
            return BOTH_LINES
        return ["dispatch" if end in self.senders else "receive"]

    def _expectation(self, due: Mapping[str, Step]) -> str:
        for end, step in due.items():
            if step.awaits and not self.bench.shows(end, step.awaits):
                return f"{end}: expect {step.awaits} within 0s  # {step.text}"
        end, step = next(iter(due.items()), (self.senders[0], Step("The two ends do not agree.")))
        own = self.bench.simulator.stations[end].instrument
        signal = "lss red" if isinstance(own, BlockInstrument) and own.lss_green else "lss green"
        return f"{end}: expect {signal} within 0s  # {step.text}"


def copy_carelessly(bench: ScriptedBench, random: Random, rest: float) -> Actor:
    """Repeats tasks from memory, whatever the panel shows, and leaves steps out."""
    while True:
        yield Pause(random.expovariate(1 / rest))
        steps = random.choice(bench.finished_tasks) if bench.finished_tasks else []
        forgets_train = random.random() < 0.5  # the worst slip: to go on as if it had arrived
        for step in steps:
            if random.random() < 0.15 or (forgets_train and "train exits" in step):
                continue
            if not bench.do(step):
                break
            yield Pause(random.choice((0, 1, 2, 4)) * bench.pair.settings.timeout * random.random())


def _other_goals(instrument: str) -> list[Goal]:
    return [goal for goal in procedures_of(instrument).goals if goal != SEND]


def has_left(command: str, done: bool) -> bool:
    return done and command.startswith("train enters")
