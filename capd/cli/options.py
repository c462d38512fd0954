"""The options that the captioning commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from capd.config import Settings

F = TypeVar("F", bound=Callable[..., None])


def _options(*options: Callable[[F], F]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


recognition_options = _options(
    click.option("--config", type=Path, metavar="FILE", help="Settings in TOML. Flags override them."),
    click.option("--model", metavar="NAME", help="The first pass.  [default: en]"),
    click.option(
        "--encoder", type=Path, metavar="DIR", help="A copy of openai/whisper-base, to use in place of a download."
    ),
    click.option(
        "--second-pass", metavar="base|small|DIR|off", help="The Whisper that writes the finals.  [default: base]"
    ),
    click.option(
        "--delay", "delay_s", type=float, metavar="SECONDS", help="Of finals. Less costs accuracy.  [default: 1.8]"
    ),
    click.option("--threads", type=int, metavar="N", help="Threads for each pass.  [default: 1]"),
    click.option(
        "--log", type=click.Choice(["auto", "text", "json"]), default="auto", help="auto is JSON under systemd."
    ),
)
input_options = _options(
    click.option("--track", type=int, metavar="N", help="Which audio track, from 1.  [default: 1]"),
    click.option("--audio-channel", type=int, metavar="N", help="Which channel of it, from 1.  [default: all, mixed]"),
    click.option(
        "--rate", type=int, metavar="HZ", help="Of raw PCM, or of a device.  [default: 16000, or the device's]"
    ),
    click.option("--channels", type=int, metavar="N", help="Of raw PCM, or of a device.  [default: 1, or up to 2]"),
    click.option("--channel", metavar="NAME", help="The name in every message.  [default: main]"),
)


def settings_from(flags: dict[str, Any]) -> "Settings":
    from capd.config import load_settings
    from capd.logs import configure_logs

    configure_logs(flags.pop("log"))
    return load_settings(flags.pop("config"), flags)
