"""The console: a prompt with completion, above a panel that keeps itself up to date."""

import queue
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.patch_stdout import patch_stdout
from prompt_toolkit.styles import Style

from blocklink.cli.console.lamps import draw
from blocklink.cli.console.orders import FAREWELLS, obey, vocabulary_of
from blocklink.errors import BlocklinkError, Refused
from blocklink.text import printable
from blocklink.web.client import Client

_REFRESH = 0.2


class Console:
    """Commands run in turn on a thread, so that the panel moves while a button is down."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._state = client.state()
        self._trouble = ""
        self._typed: queue.Queue[str] = queue.Queue()
        self._leaving = threading.Event()
        self._session: PromptSession[str] = PromptSession(
            printable(f"{self._state['station']}> "),
            completer=CommandCompleter(vocabulary_of(self._state)),
            bottom_toolbar=self._panel,
            reserve_space_for_menu=5,
            style=Style.from_dict({"bottom-toolbar": "noreverse"}),
        )

    def run(self) -> None:
        print("Tab completes a command, 'help' lists them, and 'quit' or Ctrl-C leaves.")
        with patch_stdout(), suppress(KeyboardInterrupt):
            for work in (self._follow, self._obey_each):
                threading.Thread(target=work, daemon=True).start()
            with suppress(EOFError):
                while (text := self._session.prompt().strip()).lower() not in FAREWELLS:
                    for line in filter(str.strip, text.splitlines()):  # several, if pasted
                        self._typed.put(line)
            self._typed.join()
        self._leaving.set()

    def _panel(self) -> StyleAndTextTuples:
        """Lamps that may be out of date are not shown at all."""
        if self._trouble:
            return [("ansibrightred", self._trouble)]
        return draw(self._state, self._session.output.get_size().columns)

    def _follow(self) -> None:
        while not self._leaving.wait(_REFRESH):
            try:
                self._state, self._trouble = self._client.state(), ""
            except BlocklinkError as error:
                self._trouble = str(error)
            self._session.app.invalidate()

    def _obey_each(self) -> None:
        while True:
            text = self._typed.get()
            try:
                if (answer := obey(self._client, text)) != "done":
                    print(answer)
            except BlocklinkError as error:
                print(f"refused: {error}" if isinstance(error, Refused) else error)
            self._typed.task_done()


class CommandCompleter(Completer):
    """Offers the next word of each example command that begins as the typed one does."""

    def __init__(self, vocabulary: Mapping[str, str]) -> None:
        self._examples = [(example.split(), meaning) for example, meaning in vocabulary.items()]

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        before, _, begun = document.text_before_cursor.lower().rpartition(" ")
        done = before.split()
        if done and done[0].endswith(":"):  # a direction of the line, which any command may follow
            del done[0]
        begun = begun.rpartition("+")[2]
        offers: dict[str, set[str]] = {}
        for words, meaning in self._examples:
            if words[: len(done)] == done and len(words) > len(done):
                offers.setdefault(words[len(done)], set()).add(meaning)
        for word, meanings in offers.items():
            if word.startswith(begun):
                meaning = meanings.pop() if len(meanings) == 1 else ""
                yield Completion(word, -len(begun), display_meta=meaning)
