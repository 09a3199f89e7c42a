"""An MQTT broker's URL, and staying connected to it. The link and the telemetry both use this."""

import asyncio
import logging
import os
import socket
import ssl
from collections.abc import Callable, Collection, Coroutine, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn, Self
from urllib.parse import unquote

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from blocklink.errors import BadInput
from blocklink.text import printable, quoted
from blocklink.transports.base import explain
from blocklink.transports.loop import cancel_and_wait
from blocklink.transports.mqtt_client import Client
from blocklink.transports.url import Url

USERNAME_VARIABLE = "BLOCKLINK_MQTT_USERNAME"
PASSWORD_VARIABLE = "BLOCKLINK_MQTT_PASSWORD"
DEFAULT_PREFIX = "blocklink"
KEEPALIVE = 5
TIMEOUT = 5.0
RETRY_AFTER = 0.5
LARGEST_STRICT_PACKET = 16_384

Session = Callable[[aiomqtt.Client], Coroutine[Any, Any, None]]

# The libraries would log each failed attempt; `stay_connected` reports each change.
_UNHEARD = logging.Logger("blocklink.mqtt", logging.CRITICAL)


@dataclass(frozen=True, slots=True)
class Broker:
    name: str  # safe to log
    host: str
    port: int
    prefix: str
    username: str | None = field(repr=False)
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT][/PREFIX][?ca=FILE]`."""
        if not text.strip().lower().startswith(("mqtt://", "mqtts://")):
            raise BadInput("a broker's URL is mqtt://HOST/PREFIX or mqtts://HOST/PREFIX")
        url = Url.parse(text)
        return cls.from_url(url, url.options(["ca"]))

    @classmethod
    def from_url(cls, url: Url, options: Mapping[str, str]) -> Self:
        secure = url.scheme == "mqtts"
        host, port = url.host_and_port(8883 if secure else 1883)
        prefix = unquote(url.path) or DEFAULT_PREFIX
        if set(prefix) & set("+#") or printable(prefix) != prefix or len(prefix) > 200:
            raise BadInput(
                f"{quoted(prefix)} cannot be a topic prefix; use up to 200 characters, "
                "without + or #"
            )
        username, _, password = url.credentials.partition(":")
        username = unquote(username) or os.environ.get(USERNAME_VARIABLE, "")
        password = unquote(password) or os.environ.get(PASSWORD_VARIABLE, "")
        if password and not username:
            raise BadInput(f"{url.name} has a password but no username; set {USERNAME_VARIABLE}")
        if "ca" in options and not secure:
            raise BadInput("the option ca is for TLS; write mqtts:// in place of mqtt://")
        tls = _trust(options.get("ca")) if secure else None
        return cls(url.name, host, port, prefix, username or None, password or None, tls)


def _trust(ca_file: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except (OSError, ValueError) as error:
        reason = (
            "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else explain(error)
        )
        raise BadInput(f"cannot use the CA file {printable(ca_file or '')}: {reason}") from None


async def stay_connected(
    broker: Broker,
    session: Session,
    on_status: Callable[[str], None],
    *,
    subscriptions: Mapping[str, Callable[[bytes], None]] | None = None,
    will: aiomqtt.Will | None = None,
    identifier: str | None = None,
    strict: bool = False,
) -> NoReturn:
    """Runs `session` afresh on each connection, cancelling it when the connection is lost.

    Each topic in `subscriptions` has its payloads handed to its callback, except retained ones.
    Each change is reported once. End it with `cancel_and_wait`, during which the session's
    `finally` block can still publish.

    MQTT 3 marks a message as retained only if it is older than the subscription. `strict` speaks
    MQTT 5, to have every one marked, and to have the broker hold back messages that are too large.
    """
    subscriptions = subscriptions or {}
    last_status = ""

    def report(status: str) -> None:
        nonlocal last_status
        if status != last_status:
            last_status = status
            on_status(status)

    while True:
        failure = "cannot reach"
        client = _new_client(broker, subscriptions, will, identifier, strict)
        try:
            async with client:
                await _subscribe(client, subscriptions, strict)
                failure = "lost"
                report(f"connected to {broker.name}")
                await _run_until_lost(client, session)
        except aiomqtt.MqttError as error:
            report(f"{failure} {broker.name}: {_explain(error, broker)}; retrying")
        finally:
            client.release()
        await asyncio.sleep(RETRY_AFTER)


def _new_client(
    broker: Broker,
    subscriptions: Mapping[str, Callable[[bytes], None]],
    will: aiomqtt.Will | None,
    identifier: str | None,
    strict: bool,
) -> Client:
    limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    limits.MaximumPacketSize = LARGEST_STRICT_PACKET
    return Client(
        subscriptions,
        hostname=broker.host,
        port=broker.port,
        username=broker.username,
        password=broker.password,
        tls_context=broker.tls,
        will=will,
        identifier=identifier,
        protocol=aiomqtt.ProtocolVersion.V5 if strict else aiomqtt.ProtocolVersion.V311,
        properties=limits if strict else None,
        keepalive=KEEPALIVE,
        timeout=TIMEOUT,
        logger=_UNHEARD,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )


async def _subscribe(client: aiomqtt.Client, topics: Collection[str], strict: bool) -> None:
    options = SubscribeOptions(retainAsPublished=True) if strict else None
    for topic in topics:
        (granted,) = await client.subscribe(topic, options=options)
        if granted != 0:
            raise aiomqtt.MqttError(f"the broker refused a subscription to {topic}")


async def _run_until_lost(client: Client, session: Session) -> None:
    working = asyncio.create_task(session(client))
    lost = asyncio.create_task(client.until_lost())
    try:
        await asyncio.wait([working, lost], return_when=asyncio.FIRST_EXCEPTION)
    finally:
        try:
            await cancel_and_wait(working, patience=0.3)
        finally:
            working.cancel()
            await cancel_and_wait(lost)


def _explain(error: aiomqtt.MqttError, broker: Broker) -> str:
    if isinstance(error, MqttConnectError):
        if error.rc not in ("Not authorized", "Bad user name or password"):
            return f"the broker refused the connection ({error.rc})"
        if broker.username:
            return "the broker refused the username or password"
        return f"the broker wants a login; set {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
    cause = error.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({cause.verify_message.rstrip('.')}); "
            "check the host name, or add ?ca=FILE"
        )
    if isinstance(cause, ssl.SSLError) or (broker.tls and isinstance(cause, ConnectionResetError)):
        return "TLS failed; check that this is the broker's TLS port"
    if isinstance(cause, TimeoutError) and not broker.tls:
        return "no answer (a TLS port needs mqtts://)"
    if cause or str(error).startswith("the broker"):
        return explain(error)
    return "the connection closed"
