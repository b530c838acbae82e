"""Every panel, in the order shown. A panel returns None for a link whose columns and details do not call for it."""

from collections.abc import Callable

from chansim.results.report import delays, fading, flight, foliage, interference, series, sky, street, terrain
from chansim.results.report.drawing import Panel
from chansim.results.report.link import LinkData

PANELS: list[Callable[[LinkData], Panel | None]] = [
    flight.ground_track,
    flight.altitude,
    flight.loss,
    terrain.relief,
    terrain.delay_profile,
    terrain.beside_direct,
    series.received_power,
    interference.sinr,
    interference.shares,
    flight.margin,
    flight.service_range,
    foliage.wind_and_level,
    foliage.spread,
    foliage.components,
    series.close_up,
    sky.sky_plot,
    sky.availability,
    sky.handovers,
    street.plan,
    delays.profile,
    delays.spread,
    delays.delay_doppler,
    fading.distribution,
    fading.durations,
    fading.crossing_rate,
    fading.spectrum,
    series.geometry,
]
