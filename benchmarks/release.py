"""Runs one command of the first release and of this checkout, so that their times compare."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator, Mapping, Sequence
from compileall import compile_dir
from contextlib import ExitStack, contextmanager
from pathlib import Path
from signal import SIGCONT, SIGSTOP
from tempfile import TemporaryDirectory, mkdtemp
from time import perf_counter, sleep
from typing import NamedTuple

RELEASE = "abda50b"
CHECKOUT = Path(__file__).parents[1]
_PEEK = os.WEXITED | os.WNOHANG | os.WNOWAIT


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float  # of the command and of every process that it waited for
    output: str


@contextmanager
def release() -> Iterator[Path]:
    """A temporary folder that holds the release's package. It uses this environment's libraries."""
    command = ["git", "-C", str(CHECKOUT), "archive", RELEASE, "blocklink"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"the release ({RELEASE}) is not in this checkout's history: fetch all of it")
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
        compile_dir(folder, quiet=1)  # so that no timed run has to
        yield Path(folder)


def run_blocklink(source: Path, *arguments: str) -> Run:
    """Runs `blocklink ARGUMENTS` from `CHECKOUT` or from `release()`. It must exit with 0."""
    with TemporaryDirectory() as elsewhere:
        return _Command(source, arguments, Path(elsewhere)).finish()


def run_in_turns(turns: Mapping[Path, float], *arguments: str) -> list[Run]:
    """Runs a command of one process from each source, for so many seconds at a turn.

    They take turns on one core, because a shared machine's speed varies by core and by minute.
    """
    with TemporaryDirectory() as elsewhere, ExitStack() as stack:
        commands = {}
        for source, turn in turns.items():
            command = _Command(source, arguments, Path(mkdtemp(dir=elsewhere)))
            stack.callback(command.process.kill)
            os.sched_setaffinity(command.process.pid, [max(os.sched_getaffinity(0))])
            command.process.send_signal(SIGSTOP)
            commands[command] = turn
        runs: dict[_Command, Run] = {}
        while unfinished := [command for command in commands if command not in runs]:
            for command in unfinished:
                if run := command.take_turn(commands[command]):
                    runs[command] = run
        return [runs[command] for command in commands]


class _Command:
    def __init__(self, source: Path, arguments: Sequence[str], folder: Path) -> None:
        self._name, self._log = f"blocklink {' '.join(arguments)} in {source}", folder / "output"
        self._began = perf_counter()
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "blocklink", *arguments],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(source)},
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def take_turn(self, seconds: float) -> Run | None:
        # Not `send_signal`, which would collect a finished process and lose its times.
        os.kill(self.process.pid, SIGCONT)
        sleep(seconds)
        os.kill(self.process.pid, SIGSTOP)
        return self.finish() if os.waitid(os.P_PID, self.process.pid, _PEEK) else None

    def finish(self) -> Run:
        _, status, usage = os.wait4(self.process.pid, 0)
        self.process.returncode = os.waitstatus_to_exitcode(status)
        output = self._log.read_text(encoding="utf-8")
        if self.process.returncode:
            sys.exit(f"{self._name} failed:\n{output}")
        return Run(perf_counter() - self._began, usage.ru_utime + usage.ru_stime, output)
