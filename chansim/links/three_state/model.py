"""Rice, Loo and Rayleigh fading inside the chain of states."""

import numpy as np

from chansim.arrays import Floats
from chansim.errors import warn
from chansim.fading import Shadowing
from chansim.fading.streams import stream_key
from chansim.itu.p681 import three_state as p681
from chansim.links.base import Column, Context
from chansim.links.land_mobile import LandMobile, Levels, amplitude_of
from chansim.links.prediction import LEVELS_DB, LONGEST_REPLICA_M, REPLICAS, Exposure
from chansim.links.three_state import chain
from chansim.links.three_state.settings import ThreeStateSettings
from chansim.world.clock import SAME_INSTANT, Clock
from chansim.world.ray import Geometry


class ThreeState(LandMobile[ThreeStateSettings]):
    settings_type = ThreeStateSettings
    columns = {"state": Column(labels=("A", "B", "C"))}

    def __init__(self, settings: ThreeStateSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._laws = settings.laws()
        self._memory = chain.new_memory(stream_key(context.key, "states"))
        self._clock = Clock(chain.TICK_S, context.start_s)
        self._shadowing = Shadowing(seed=context.key)
        self._exposure = Exposure()
        if not 1.5e9 <= settings.frequency_hz <= 2.5e9:
            warn("P.681 gives the three-state model's values for 1.5 to 2.5 GHz; they are used here unchanged.")
        antenna = settings.tx_antenna if context.ray.terminal_sends else settings.rx_antenna
        if antenna and antenna.pattern(settings.frequency_hz).peak_dbi > 10:
            warn("P.681 gives the three-state model for terminals below 10 dBi; a narrower beam sees less multipath.")

    def levels(self, geometry: Geometry, travelled_m: Floats) -> Levels:
        settings, ray = self.settings, self.context.ray
        p681.warn_if_low(geometry.elevation_deg)
        self._exposure.add(geometry)
        parts = [
            chain.walk(
                self._memory,
                self._laws,
                settings.ramp_m,
                self._at_ticks(tick_s),
                geometry.time_s[rows],
                travelled_m[rows],
            )
            for tick_s, rows in self._clock.advance(geometry.time_s, idle=ray.steady_angles)
        ]
        state, (clear, shadowed, blocked) = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))

        direct = clear.copy()
        in_shadow = np.flatnonzero(shadowed)
        sigmas = self._shadowing.at(travelled_m[in_shadow] / settings.shadow_correlation_m)
        direct[in_shadow] += shadowed[in_shadow] * amplitude_of(
            settings.shadow_mean_db + settings.shadow_sigma_db * sigmas
        )
        multipath = clear * amplitude_of(settings.multipath_db(geometry.elevation_deg))
        multipath += shadowed * amplitude_of(settings.shadowed_multipath_db)
        multipath += blocked * amplitude_of(settings.blocked_multipath_db)
        return Levels(state, direct, multipath)

    def _at_ticks(self, tick_s: Floats) -> tuple[Floats, Floats, Floats]:
        if not len(tick_s):
            return tick_s, tick_s, tick_s
        ticks = self.context.ray.at(tick_s)
        shares = self.settings.clear_shares(ticks.elevation_deg, self._laws)
        return tick_s / SAME_INSTANT, ticks.each(ticks.terminal.travelled_m), ticks.each(shares)

    def details(self) -> dict[str, Floats]:
        settings, laws, exposure = self.settings, self._laws, self._exposure
        elevation_deg, weight = exposure.elevations_deg()
        clear = settings.clear_shares(elevation_deg, laws)
        by_state = np.array(
            [
                p681.rice_cdf(LEVELS_DB[:, None], 0, settings.multipath_db(elevation_deg))
                @ (weight * clear / (weight @ clear)),
                p681.loo_cdf(
                    LEVELS_DB, settings.shadow_mean_db, settings.shadow_sigma_db, settings.shadowed_multipath_db
                ),
                p681.rayleigh_cdf(LEVELS_DB, settings.blocked_multipath_db),
            ]
        )
        shares = np.array(p681.shares_for(weight @ clear, laws.shadowed_to_blocked))
        memories = np.repeat(chain.new_memory(stream_key(0, "replicas")), REPLICAS)
        drives = chain.replica_shares(memories, laws, shares[0], min(exposure.distance_m, LONGEST_REPLICA_M))
        return exposure.prediction("P.681 equation 18", shares @ by_state, drives @ by_state, settings.wavelength_m)
