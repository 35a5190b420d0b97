"""`inspect` and `decode`, and how every command reads its files."""

import logging
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from acquisition.errors import listing
from acquisition.types import Recording, SourceOptions
from service.cli import options
from service.cli.options import LockChoice, choice_flags, source_options, split_names
from service.cli.output import print_json, print_table

logger = logging.getLogger(__name__)

File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording.", readable=False)]


def read_files(paths: Sequence[Path], source: SourceOptions) -> list[Recording]:
    from acquisition.files import read_recordings

    distinct: dict[str, Recording] = {}
    for part in (
        replace(part, name=path.name) for path in paths for part in read_recordings(path, source)
    ):
        first = distinct.setdefault(part.fingerprint, part)
        if first is not part and len(part.samples):
            # Its twin in another fold would make any model look perfect.
            logger.warning("%s has the same samples as %s, and is left out.", part.name, first.name)
    recordings = list(distinct.values())
    told: set[str] = set()
    for recording in recordings:
        for note in recording.notes:
            if note not in told:
                logger.info("%s: %s", recording.name, note)
        told.update(recording.notes)
    return recordings


def inspect(
    file: File,
    as_json: options.Json = False,
    channels: options.Channels = None,
    stream: options.Stream = None,
    markers: options.Markers = None,
    events: options.Events = None,
    lock: options.Lock = LockChoice.RESPONSE,
    rate: options.Rate = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
) -> None:
    """Show what a recording holds."""
    from acquisition.files import read_recordings

    source = source_options(
        rate=rate, labels=labels, unit=unit, channels=channels, stream=stream, markers=markers,
        events=events, lock=lock,
    )  # fmt: skip
    parts = read_recordings(file, source)
    counts = Counter(marker.label for part in parts for marker in part.markers)
    summary = {
        "rate": parts[0].rate,
        "channels": parts[0].channels,
        "samples": sum(len(part.samples) for part in parts),
        "seconds": round(sum(part.duration for part in parts), 3),
        "connections": len(parts),
        "markers": dict(counts.most_common()),
        "notes": list(dict.fromkeys(note for part in parts for note in part.notes)),
    }
    if as_json:
        print_json(summary)
        return
    rows = [
        ("Rate", f"{parts[0].rate:g} Hz"),
        ("Length", f"{summary['samples']} samples, {summary['seconds']} s"),
        (f"EEG channels ({len(parts[0].channels)})", listing(parts[0].channels, 600)),
        ("Markers", listing(f"{label} ({n})" for label, n in counts.most_common())),
        *([("Connections", str(len(parts)))] if len(parts) > 1 else []),
        *(("Note", note) for note in dict.fromkeys(n for part in parts for n in part.notes)),
    ]
    print_table(("File", file.name), rows)


def decode(
    file: File,
    model: options.Models = None,
    channels: options.Channels = None,
    headset: options.HeadsetId = None,
    prefix: options.Prefix = None,
    config: options.Config = None,
    mains: options.MainsOption = None,
    accepted_error: options.AcceptedError = None,
    triggers: options.Triggers = None,
    self_paced: options.SelfPaced = False,
    false_per_minute: options.FalsePerMinute = None,
    trust_chance_model: options.TrustChance = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="The output is JSON Lines anyway.")
    ] = False,
    stream: options.Stream = None,
    markers: options.Markers = None,
    events: options.Events = None,
    lock: options.Lock = LockChoice.RESPONSE,
    rate: options.Rate = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
) -> None:
    """Print what `serve` would publish for a recording, as JSON Lines."""
    import msgspec

    from classifiers.decoders.quality import Quality
    from service import engine
    from service.messages import DEFAULT_HEADSET, Envelope
    from service.settings.file import load_configuration

    flags = {
        "model": tuple(map(str, model or ())),
        "channels": split_names(channels),
        "headset": headset,
        "prefix": prefix,
        "mains": mains and mains.setting,
        "trust_chance_model": trust_chance_model,
        "choice": choice_flags(triggers, self_paced, accepted_error, false_per_minute),
    }
    configuration = load_configuration(config, flags)
    entry = configuration.headsets[0]
    setup = entry.load_setup(configuration.decoders)
    envelope = Envelope(entry.headset or DEFAULT_HEADSET, configuration.service.prefix)
    source = source_options(
        rate=rate,
        labels=labels,
        unit=unit,
        stream=stream,
        markers=markers,
        events=events,
        lock=lock,
    )
    source = replace(source, channels=entry.source_options(setup).channels)
    encode, warned = msgspec.json.Encoder().encode, False
    for recording in read_files([file], source):
        for message in engine.decode(recording, setup, envelope):
            line = {"topic": message.topic, "payload": message.payload}
            sys.stdout.buffer.write(encode(line) + b"\n")
            if not warned and isinstance(message.payload, Quality) and message.payload.warnings:
                warned = True
                logger.warning("%s", " ".join(message.payload.warnings))
    sys.stdout.buffer.flush()
