"""A command as JSON, and its answer: the same over POST and over the WebSocket."""

import json
from typing import Any

from blocklink.errors import BadInput, Refused
from blocklink.runtime.driver import Driver, Unavailable

LARGEST_BODY = 16_384  # room for the longest command with every character escaped


def read_request(body: bytes | str) -> dict[str, Any]:
    try:
        request = json.loads(body)
    except (ValueError, RecursionError):
        request = None
    if not isinstance(request, dict) or not isinstance(request.get("command"), str):
        raise BadInput('send JSON such as {"command": "key sm in"}')
    return request


async def answer(driver: Driver, command: str) -> tuple[int, dict[str, str]]:
    """The HTTP status and the body."""
    try:
        return 200, {"reply": await driver.command(command)}
    except BadInput as error:
        return 400, {"error": str(error)}
    except Refused as error:
        return 409, {"error": str(error)}
    except Unavailable as error:
        return 503, {"error": str(error)}
