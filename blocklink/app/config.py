"""What a station is told at its start: flags, then BLOCKLINK_* variables, then a TOML file."""

import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, StrictStr, ValidationError

from blocklink.app.config_file import Given, blaming, read_assignments, read_file
from blocklink.capture.limit import parse_limit
from blocklink.errors import BadInput
from blocklink.hardware import Wiring
from blocklink.instruments import DEFAULT, find_panel
from blocklink.settings import Settings, parse_setting
from blocklink.text import printable, quoted
from blocklink.transports.url import Url
from blocklink.web.address import Address, check_token

DEFAULT_ADDRESSES = {
    "A": {"link": "listen://127.0.0.1:7100", "http": "127.0.0.1:8101"},
    "B": {"link": "tcp://127.0.0.1:7100", "http": "127.0.0.1:8102"},
}

_SETTINGS = [field.name for field in fields(Settings)]


def _end(name: str) -> str:
    if name.strip().upper() not in DEFAULT_ADDRESSES:
        raise BadInput(f"must be A or B, not {quoted(name)}; a station's own name is its title")
    return name.strip().upper()


def _link(url: str) -> str:
    Url.parse(url)
    return url.strip()


def _broker(url: str) -> str:
    from blocklink.transports.broker import Broker  # few stations need the MQTT libraries

    Broker.parse(url)
    return url.strip()


def _http(address: str) -> str:
    Address.parse(address)
    return address


def _size(limit: str) -> str:
    parse_limit(limit)
    return limit


def _title(title: str) -> str:
    if len(title) > 200:
        raise BadInput("may be at most 200 characters long")
    return printable(title.strip())


class StationConfig(BaseModel):
    """One field for each flag of `blocklink station`. `set` holds the behaviour settings."""

    model_config = ConfigDict(frozen=True)

    name: Annotated[StrictStr, AfterValidator(_end)] = "A"
    instrument: Annotated[StrictStr, AfterValidator(lambda name: find_panel(name).name)] = DEFAULT
    link: Annotated[StrictStr, AfterValidator(_link)] = ""
    http: Annotated[StrictStr, AfterValidator(_http)] = ""
    token: Annotated[StrictStr, AfterValidator(check_token)] | None = None
    state: Path | None = None
    title: Annotated[StrictStr, AfterValidator(_title)] = ""
    capture: Path | None = None
    capture_limit: Annotated[StrictStr, AfterValidator(_size)] | None = None
    mqtt: Annotated[StrictStr, AfterValidator(_broker)] | None = None
    mqtt_commands: bool = False
    auto: bool = False
    panel: Annotated[StrictStr, AfterValidator(_link)] | None = None
    panel_inputs: dict[str, Any] = {}
    panel_outputs: dict[str, Any] = {}
    set: dict[str, Any] = {}

    @property
    def wiring(self) -> Wiring:
        return Wiring.of(find_panel(self.instrument), self.panel_inputs, self.panel_outputs)

    @property
    def settings(self) -> Settings:
        """A serial port slower than `baud` would queue telegrams until they were stale."""
        settings = Settings.parse(self.set)
        port = re.search(r"[?&]baud=([0-9]{1,8})\b", self.link)
        if not port or not 0 < int(port[1]) < settings.baud:
            return settings
        if "baud" in self.set:
            raise BadInput(f"baud is {settings.baud}, but the link's port runs at only {port[1]}")
        return Settings.parse({**self.set, "baud": port[1]})


def load_config(
    file: Path | None, flags: Mapping[str, Any], environment: Mapping[str, str]
) -> StationConfig:
    """`flags` holds `None` for each that was not given, and `set` as a list of KEY=VALUE."""
    given: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    from_file = read_file(file, (*_OPTIONS, *_SETTINGS)) if file else ()
    for layer in (from_file, _from_environment(environment), _from_flags(flags)):
        for key, value, source in layer:
            with blaming(source):
                if key in _SETTINGS:
                    parse_setting(key, value)
                    settings[key] = value
                else:
                    given[key] = _validated(key, value)
    defaults = DEFAULT_ADDRESSES[given.get("name", "A")]
    config = StationConfig.model_validate({**defaults, **given, "set": settings})
    with blaming(printable(str(file)) if file and settings else ""):
        config.settings.addresses(config.name)
    if config.panel_inputs or config.panel_outputs:
        with blaming(printable(str(file))):
            _ = config.wiring
    if config.mqtt_commands and not config.mqtt:
        raise BadInput("--mqtt-commands needs a broker; add --mqtt mqtt://HOST/PREFIX")
    if config.auto and not find_panel(config.instrument).lines:
        raise BadInput(f"--auto needs a block instrument, and no train runs on {config.instrument}")
    if config.panel == config.link:
        raise BadInput("panel and link are the same; each needs a port of its own")
    return config


_OPTIONS = [name for name in StationConfig.model_fields if name != "set"]


def _validated(key: str, value: Any) -> Any:
    try:
        return getattr(StationConfig.model_validate({key: value}), key)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        if error["type"] == "value_error":
            raise BadInput(f"{key}: {error['ctx']['error']}") from None
        wanted = "true or false" if error["type"].startswith("bool") else "text, in quotes"
        wanted = f"a table, headed [{key}]" if error["type"] == "dict_type" else wanted
        raise BadInput(f"{key}: must be {wanted}") from None


def _from_flags(flags: Mapping[str, Any]) -> Given:
    yield from ((key, flags[key], "") for key in _OPTIONS if flags.get(key) is not None)
    yield from read_assignments(flags.get("set") or (), "--set")


def _from_environment(environment: Mapping[str, str]) -> Given:
    yield from read_assignments(environment.get("BLOCKLINK_SET", "").split(","), "BLOCKLINK_SET")
    for key in (*_OPTIONS, *_SETTINGS):
        if value := environment.get(variable := f"BLOCKLINK_{key.upper()}"):
            yield key, value, variable
