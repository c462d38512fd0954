"""The commands that caption: `run`, `demo` and `transcribe`."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

import click

from capd.errors import CapdError

if TYPE_CHECKING:
    from capd.config import Settings
    from capd.frontend.source import Source
    from capd.protocol import Sink

F = TypeVar("F", bound=Callable[..., None])
FILE_FORMATS = ("txt", "jsonl", "ctm")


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
        "--delay", "delay_s", type=float, metavar="SECONDS", help="Of finals. More is more accurate.  [default: 1.8]"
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


def _settings(flags: dict[str, Any]) -> "Settings":
    from capd.config import load_settings
    from capd.logs import configure_logs

    configure_logs(flags.pop("log"))
    return load_settings(flags.pop("config"), flags)


@click.command()
@click.option("--input", metavar="SOURCE", help="A sound device, a file, a URL, or - for standard input.")
@click.option("--publish", metavar="ENDPOINT", help="Where captions go.  [default: tcp://127.0.0.1:5556]")
@click.option("--control", metavar="ENDPOINT", help="Reserved for the control socket, which is not served yet.")
@input_options
@recognition_options
def run(**flags: Any) -> None:
    """Caption live audio and publish it over ZeroMQ."""
    from capd.frontend.capture import open_input
    from capd.sinks.zeromq import Publisher

    settings = _settings(flags)
    source = open_input(settings)
    with Publisher(settings.publish) as publisher:
        _serve(settings, source, [publisher])
    _leave_threads_behind()


@click.command()
@recognition_options
def demo(**flags: Any) -> None:
    """Caption a bundled clip, live, in the terminal."""
    from rich.console import Console

    from capd.frontend.media import open_file
    from capd.sinks.terminal import Terminal

    settings = _settings(flags | {"channel": "demo"})
    with Terminal(Console(), "the models") as terminal:
        _serve(settings, open_file(Path(__file__).parents[1] / "demo" / "clip.ogg"), [terminal])
    _leave_threads_behind()


def _serve(settings: "Settings", source: "Source", sinks: Sequence["Sink"]) -> None:
    import asyncio

    async def serve() -> None:
        from capd.daemon import Daemon

        daemon, loop = Daemon(settings, source, sinks), asyncio.get_running_loop()
        with _on_signal(lambda: loop.call_soon_threadsafe(daemon.stop)):
            await daemon.run()

    asyncio.run(serve())


def _leave_threads_behind() -> None:
    """A thread that is still inside a download, a read or a compiler can crash an orderly exit."""
    if threading.active_count() > 1:
        sys.stdout.flush()
        os._exit(0)


@contextlib.contextmanager
def _on_signal(stop: Callable[[], object]) -> Iterator[None]:
    """The first SIGINT or SIGTERM calls `stop`. A second one kills."""
    signals = (signal.SIGINT, signal.SIGTERM)

    def handle(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_DFL)
        stop()

    before = [signal.signal(number, handle) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)


@click.command()
@click.argument("file")
@click.option("--format", "form", type=click.Choice(FILE_FORMATS), help="[default: by the ending of -o, or txt]")
@click.option("-o", "--output", type=Path, metavar="FILE", help="[default: standard output]")
@input_options
@recognition_options
def transcribe(file: str, form: str | None, output: Path | None, **flags: Any) -> None:
    """Caption FILE as fast as possible, with the words that `run` would give."""
    from capd.captions import Final
    from capd.frontend.capture import open_recording
    from capd.protocol import Messages
    from capd.sinks.transcript import FORMATS

    settings = _settings(flags)
    source = open_recording(file, settings)
    if output and output.exists() and os.path.exists(file) and output.samefile(file):
        raise CapdError(f"-o {output} would overwrite the recording; give another name")
    ending = output.suffix[1:].lower() if output else ""
    render = FORMATS[form or (ending if ending in FORMATS else "txt")]()
    from capd.recognizer import Recognizer

    recognizer, messages, began, stop = Recognizer(settings), Messages(settings.channel), time.time(), threading.Event()

    def finals() -> Iterator[Final]:
        for block in source:
            yield from (caption for caption in recognizer.push(block) if isinstance(caption, Final))
            if stop.is_set():
                break
        yield from (caption for caption in recognizer.flush() if isinstance(caption, Final))

    with _opened(output) as out, _on_signal(stop.set):
        for final in finals():
            message = messages.wrap(final, began + final.audio_time, source.clock_offset)
            out.write(render(message, Path(file).stem).encode())
            out.flush()
    if stop.is_set():
        raise click.Abort


@contextlib.contextmanager
def _opened(output: Path | None) -> Iterator[BinaryIO]:
    try:
        with output.open("wb") if output else contextlib.nullcontext(sys.stdout.buffer) as file:
            yield file
    except BrokenPipeError:
        raise  # click ends quietly, as `head` expects
    except OSError as error:
        raise CapdError(f"cannot write {output or 'the output'}: {error.strerror}; give another -o") from None
