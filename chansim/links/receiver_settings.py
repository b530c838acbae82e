"""The table `receiver`."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from chansim.schema import Settings

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4}


class ReceiverSettings(Settings):
    """It adds the columns `ber` and `throughput_bps`. The keys from `code` on are for `chansim ber` alone."""

    live: ClassVar[frozenset[str]] = frozenset({"modulation", "symbol_rate_hz"})

    modulation: Literal["bpsk", "qpsk", "8psk", "16qam"]
    """Gray coded."""
    symbol_rate_hz: Annotated[float, Field(ge=1, le=5e9)]
    """On the air, pilots included. With OFDM, that of all subcarriers together, without the prefix."""
    frame_bits: Annotated[int, Field(ge=8, le=65_536)] = 1024
    """Information bits in a frame, which is lost if any of them is wrong."""
    max_ber: Annotated[float, Field(gt=0, lt=0.5)] = 1e-3
    """The error rate above which the link counts as out, unless it has `required_snr_db`."""
    code: Literal["none", "convolutional"] = "none"
    """The convolutional code has constraint length 7 and rate 1/2, with soft Viterbi decoding."""
    interleaver_depth: Annotated[int, Field(ge=1, le=4096)] = 1
    """How many frames take turns, symbol by symbol; 1 is no interleaving."""
    waveform: Literal["single_carrier", "ofdm"] = "single_carrier"
    """A single carrier has no equaliser beyond one tap."""
    subcarriers: Annotated[int, Field(ge=4, le=32_768)] = 64
    """With OFDM: how many are in use."""
    cyclic_prefix: Annotated[float, Field(ge=0, le=1)] = 0.125
    """With OFDM: its length, as a share of the rest of the symbol."""
    estimation: Literal["ideal", "pilots"] = "ideal"
    """How the receiver knows the channel."""
    pilot_spacing: Annotated[int, Field(ge=2, le=10_000)] = 8
    """With pilots: every so many symbols, or subcarriers, one is a pilot."""
    pilot_window: Annotated[int, Field(ge=1, le=1000)] = 1
    """With pilots: how many in a row, in time, are averaged."""
