"""Talks to a running station or line. Standard library only, so that `ctl` starts quickly."""

import http.client
import json
from contextlib import closing
from typing import Any

from blocklink.errors import BadInput, BlocklinkError, Refused
from blocklink.text import printable, quoted
from blocklink.web.address import Address, check_token

PATIENCE = 5.0
LONGEST_COMMAND_TIME = 60.0  # the longest bell code takes 44 s
_LARGEST_REPLY = 10_000_000


class Unreachable(BadInput):
    """Nothing answers at that address, or not yet."""


class Client:
    def __init__(self, url: str, token: str | None = None) -> None:
        try:
            self._address = Address.parse(url)
        except BadInput:
            raise BadInput(
                f"{quoted(url.partition('?')[0].rpartition('@')[2])} is not the HTTP address "
                "of a station or line; write it like http://127.0.0.1:8101"
            ) from None
        self.url = f"http://{self._address}"
        self.headers = {"Authorization": f"Bearer {check_token(token)}"} if token else {}

    def state(self) -> dict[str, Any]:
        state = self._request("GET", "/api/state", None, PATIENCE)
        if "station" not in state:
            raise self._stranger()
        return state

    def command(self, text: str) -> str:
        """The answer, once the command is done. Raises `Refused` or `BadInput` with the reason."""
        body = json.dumps({"command": text})
        answer = self._request("POST", "/api/command", body, LONGEST_COMMAND_TIME)
        if "reply" not in answer:
            raise self._stranger()
        return str(answer["reply"])

    def _request(self, method: str, path: str, body: str | None, wait: float) -> dict[str, Any]:
        try:
            with closing(http.client.HTTPConnection(*self._address, timeout=PATIENCE)) as server:
                headers = {**self.headers, "Content-Type": "application/json"}
                server.request(method, path, body, headers)
                server.sock.settimeout(wait)
                response = server.getresponse()
                answer = json.loads(response.read(_LARGEST_REPLY))
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise Unreachable(f"no answer from {self.url} ({cause}); is it running?") from None
        except (http.client.HTTPException, ValueError):
            raise self._stranger() from None
        if not isinstance(answer, dict) or (response.status != 200 and "error" not in answer):
            raise self._stranger()
        if response.status == 200:
            return answer
        reason = printable(str(answer["error"]))
        if response.status in (401, 403):
            raise BadInput(f"{self.url}: {reason}")
        raise {409: Refused, 503: BlocklinkError}.get(response.status, BadInput)(reason)

    def _stranger(self) -> BadInput:
        return BadInput(
            f"{self.url} does not answer as a blocklink station or line; "
            "give the address of its --http, such as 8101, not of its --link or the bench page"
        )
