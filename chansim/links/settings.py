"""The keys that every link takes."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, model_validator

from chansim.constants import LIGHT_SPEED_MPS
from chansim.links.antenna_settings import AnyAntenna
from chansim.schema import Decibels, Positive, Settings, mistake


def _radio_frequency(frequency_hz: float) -> float:
    if frequency_hz < 1e5:
        unit, power = ("GHz", 9) if frequency_hz < 100 else ("MHz", 6)
        raise ValueError(
            f"{frequency_hz:g} Hz is too low for a carrier. Did you mean {frequency_hz:g} {unit}? "
            f"Write {frequency_hz:g}e{power}."
        )
    if frequency_hz > 1e12:
        raise ValueError(f"{frequency_hz:g} Hz is above the limit of 1e12 (1000 GHz).")
    return frequency_hz


class LinkSettings(Settings):
    """The keys of every link."""

    live: ClassVar[frozenset[str]] = frozenset({"enabled", "tx_power_dbw", "bandwidth_hz", "noise_temperature_k"})

    model: str
    """The channel model."""
    tx: str
    """The node that sends."""
    rx: str
    """The node that receives."""
    frequency_hz: Annotated[Positive, AfterValidator(_radio_frequency)]
    """The carrier, from 100 kHz to 1000 GHz."""
    enabled: bool = True
    """Whether the transmitter is on."""
    polarization: Literal["horizontal", "vertical", "rhcp", "lhcp"] = "vertical"
    """For the models that depend on it. There is no loss for a mismatch."""
    tx_power_dbw: Decibels = 0.0
    """The power into the sending antenna."""
    bandwidth_hz: Positive | None = None
    """The signal's and the receiver's bandwidth. It adds the column `snr_db`."""
    noise_temperature_k: Positive = 290.0
    """The receiver's system noise temperature."""
    required_snr_db: Decibels | None = None
    """What the receiver needs. With `bandwidth_hz` it adds the column `margin_db`."""
    tx_antenna: AnyAntenna | None = None
    """By default isotropic."""
    rx_antenna: AnyAntenna | None = None
    """By default isotropic."""

    @model_validator(mode="after")
    def _noise_is_known(self) -> Self:
        if self.bandwidth_hz is None and self.required_snr_db is not None:
            raise mistake("bandwidth_hz", "missing. required_snr_db needs it, to work out the noise.")
        return self

    @property
    def wavelength_m(self) -> float:
        return LIGHT_SPEED_MPS / self.frequency_hz
