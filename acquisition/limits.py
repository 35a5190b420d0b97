"""Limits on input, set well above real use. The docs state each where it applies."""

from acquisition.errors import UserError

MAX_CHANNELS = 512
MIN_RATE_HZ = 100.0
MAX_RATE_HZ = 16_384.0
MAX_MARKER_BYTES = 4096
MAX_MARKERS_PER_SECOND = 500
MAX_ASKS_PER_SECOND = 10
MAX_OPTIONS = 8
MAX_LABEL_LENGTH = 200
MAX_HEADSETS = 256
MAX_INBOUND_BYTES = 16 * 1024
MAX_BROKER_PACKET_BYTES = 1024 * 1024
MAX_UNPACKED_BYTES = 1024 * 1024 * 1024
MAX_COMPRESSION = 200  # A packed recording may unpack to so many times its size.
MAX_MODEL_BYTES = 256 * 1024 * 1024


def check_decodable(rate: float, n_channels: int, source: str) -> None:
    """Refuse a signal that the engine cannot take."""
    if n_channels == 0:
        raise UserError(f"{source} has no EEG channels. Choose columns with --channels.")
    if n_channels > MAX_CHANNELS:
        raise UserError(f"{source} has {n_channels} channels; the limit is {MAX_CHANNELS}.")
    if not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        raise UserError(
            f"{source} is sampled at {rate:g} Hz; decoding needs a constant rate from "
            f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz. If that rate is wrong, give --rate."
        )
