"""Frozen settings, from a TOML file and from flags. docs/settings.md describes each."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from capd.errors import CapdError
from capd.textfile import UNREADABLE, read_text


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class VadSettings(_Section):
    aggressiveness: int = Field(default=1, ge=0, le=3)
    silence_s: float = Field(default=0.8, ge=0.1, le=5)


class SearchSettings(_Section):
    """A knob that is not given keeps the model's tuned value."""

    lm_factor: float | None = Field(default=None, ge=0, le=100)
    insertion_penalty: float | None = Field(default=None, ge=-100, le=100)
    beam: float | None = Field(default=None, gt=0, le=10_000)
    word_ends: int | None = Field(default=None, ge=1, le=1_000)
    max_active: int | None = Field(default=None, ge=10, le=1_000_000)


class TurnSettings(_Section):
    change_beyond: float = Field(default=0.29, ge=0, le=3)
    same_within: float = Field(default=0.2, ge=0, le=3)


class Settings(_Section):
    """Everything that can be set. An unknown or impossible setting raises `CapdError`."""

    version: Literal[1] = 1
    model: str = "en"
    encoder: Path | None = None
    second_pass: str | None = None
    threads: int = Field(default=1, ge=1, le=256)
    delay_s: float = Field(default=1.8, ge=0.5, le=5)
    step_s: float | None = Field(default=None, ge=0.3, le=5)
    keep_fillers: bool = False
    vad: VadSettings = VadSettings()
    search: SearchSettings = SearchSettings()
    turns: TurnSettings = TurnSettings()

    input: str | None = None
    rate: int | None = Field(default=None, ge=4_000, le=768_000)
    channels: int | None = Field(default=None, ge=1, le=128)
    track: int = Field(default=1, ge=1)
    audio_channel: int | None = Field(default=None, ge=1)
    channel: str = Field(default="main", min_length=1, max_length=100)
    publish: str = "tcp://127.0.0.1:5556"
    control: str = "tcp://127.0.0.1:5557"

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            fault = error.errors()[0]
            name = ".".join(map(str, fault["loc"]))
            if fault["type"] == "extra_forbidden":
                raise CapdError(f"unknown setting {name!r}; {_advice(name)}") from None
            if name == "version" and isinstance(fault["input"], int):
                raise CapdError(f"settings of version {fault['input']!r} need a later capd; this one reads 1") from None
            raise CapdError(f"the setting {name} cannot be {fault['input']!r}: {fault['msg'].lower()}") from None
        if "/" in self.channel or not self.channel.isprintable():
            raise CapdError(f"the channel name {self.channel!r} cannot hold a slash or a control character")


def _advice(unknown: str) -> str:
    names = []
    for name, field in Settings.model_fields.items():
        section = type(field.default).model_fields if isinstance(field.default, _Section) else {}
        names += [name, *(f"{name}.{key}" for key in section)]
    close = [name for name in names if name.endswith(f".{unknown}")] or difflib.get_close_matches(unknown, names, 1)
    return f"did you mean {close[0]!r}?" if close else "docs/settings.md lists them all"


def load_settings(file: Path | None, flags: Mapping[str, Any]) -> Settings:
    """The file's settings, under those of the flags that were given."""
    values = _read(file) if file else {}
    try:
        Settings(**values)
    except CapdError as error:
        raise CapdError(f"{file}: {error}") from None
    return Settings(**values | {name: value for name, value in flags.items() if value is not None})


def _read(file: Path) -> dict[str, Any]:
    try:
        return _tidy_keys(tomllib.loads(read_text(file, limit_mib=1)), file)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CapdError(f"{file} is not valid TOML: {error}") from None


def _tidy_keys(table: dict[str, Any], file: Path) -> dict[str, Any]:
    """Let `Second-Pass` mean `second_pass`."""
    tidy = {}
    for key, value in table.items():
        name = key.lower().replace("-", "_")
        if name in tidy:
            raise CapdError(f"{file} gives {name} twice; keep one")
        if isinstance(value, str) and UNREADABLE in value:
            raise CapdError(f"{file}: the value of {name} is not in UTF-8; save the file as UTF-8")
        tidy[name] = _tidy_keys(value, file) if isinstance(value, dict) else value
    return tidy
