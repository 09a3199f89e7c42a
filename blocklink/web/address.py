"""Where a server listens, and the rule that any address but loopback needs a token."""

import ipaddress
import re
from typing import NamedTuple, Self

from blocklink.errors import BadInput
from blocklink.text import quoted

_ADDRESS = re.compile(
    r"(?:http://)?(?:(?:\[([0-9a-f:.]+)\]|((?:[a-z0-9_-]{1,63}(?:\.|(?=:)))*)):)?([0-9]{1,5})/?"
)


class Address(NamedTuple):
    host: str
    port: int  # 0 asks for any that is free

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `HOST:PORT`, or from a bare port, which is on loopback."""
        match = _ADDRESS.fullmatch(text.strip().lower())
        if not match or int(match[3]) > 65535:
            raise BadInput(f"{quoted(text)} is not HOST:PORT; write it like 127.0.0.1:8101")
        return cls(match[1] or match[2] or "127.0.0.1", int(match[3]))

    def guarded_by(self, token: str | None) -> Self:
        if token is None and not is_loopback(self.host):
            raise BadInput(
                f"other computers could reach {self}, so it needs --token SECRET "
                "(or BLOCKLINK_TOKEN); or listen on 127.0.0.1"
            )
        return self

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback if is_numeric(host) else host == "localhost"


def is_numeric(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def check_token(token: str) -> str:
    if not re.fullmatch(r"[!-~]{1,256}", token):
        raise BadInput("a token is 1 to 256 plain letters, digits or signs, with no spaces")
    return token
