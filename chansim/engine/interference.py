"""What other links add to a receiver's noise."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from chansim.arrays import Floats, from_db, to_db
from chansim.engine.budget import noise_dbw, sending, sent_dbw
from chansim.engine.link import Link
from chansim.engine.reception import Reception
from chansim.engine.stage import Stage
from chansim.links import MODELS
from chansim.links.settings import LinkSettings
from chansim.links.sketch import Sketch


def band_share(interferer: LinkSettings, victim: LinkSettings) -> float:
    """The share of an interferer's power, spread evenly over its band, that falls within the victim's."""
    own_hz, other_hz = interferer.bandwidth_hz or 0.0, victim.bandwidth_hz or 0.0
    overlap_hz = (own_hz + other_hz) / 2 - abs(interferer.frequency_hz - victim.frequency_hz)
    if not (own_hz and other_hz):
        return float(overlap_hz >= 0)
    return min(max(overlap_hz, 0), own_hz, other_hz) / own_hz


class Interference:
    """One link's interferers, as its own antenna hears them."""

    def __init__(self, stage: Stage, victim: Link, interferers: Mapping[str, Link]) -> None:
        self._victim, self._interferers = victim, interferers
        # Where the antenna is part of the path loss, that must be worked out again. The fading is the same.
        self._twins = {
            name: Link(stage, name, heard_by=victim.name)
            for name, link in interferers.items()
            if MODELS[link.settings.model].includes_antennas
        }
        self._sketch, self._total_w = Sketch(), np.zeros(len(interferers))

    def read(
        self, time_s: Floats, receptions: Mapping[str, Reception], rx_power_dbw: Floats
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The victim's columns, and each interferer's whole power while it sends."""
        victim, own = self._victim.settings, receptions[self._victim.name]
        whole_dbw, in_band_w, ratios_db = {}, np.empty((len(self._interferers), len(time_s))), []
        for row, (name, link) in enumerate(self._interferers.items()):
            other = self._twins[name].receive(time_s) if name in self._twins else receptions[name]
            gain_db = 0.0 if name in self._twins else self._victim.rx_gain_db(time_s, own, other.towards_tx)
            gain_db, share = gain_db + other.tx_gain_db, band_share(link.settings, victim)
            whole_dbw[name] = (
                np.float64(link.settings.tx_power_dbw) + gain_db - other.channel.path_loss_db + other.gain_db
            )
            in_band_w[row] = share * sending(link.settings, time_s) * from_db(whole_dbw[name])
            if all("loss_p95_db" in reception.channel.columns for reception in (own, other)):
                wanted_dbw = sent_dbw(victim, time_s) + own.antenna_gain_db
                unwanted_dbw = sent_dbw(link.settings, time_s) + gain_db + to_db(share)
                ratios_db.append(_r95_db(wanted_dbw, own, unwanted_dbw, other))
        some = self._sketch.rows(len(time_s))
        self._sketch.add(time_s=time_s[some], power_w=in_band_w[:, some])
        self._total_w += in_band_w.sum(axis=1)

        interference_w = in_band_w.sum(axis=0)
        noise_w = 0.0 if victim.bandwidth_hz is None else from_db(noise_dbw(victim, victim.bandwidth_hz))
        columns = {"interference_dbw": to_db(interference_w)} | (
            {"inr_db": to_db(interference_w / noise_w)} if noise_w else {}
        )
        columns["sinr_db"] = _ratio_db(rx_power_dbw, to_db(interference_w + noise_w))
        return columns | ({"r95_db": reduce(np.minimum, ratios_db)} if ratios_db else {}), whole_dbw

    def details(self) -> dict[str, Floats]:
        return self._sketch.arrays("interference") | {"interference_total_w": self._total_w}


def _ratio_db(wanted_db: Floats, unwanted_db: Floats) -> Floats:
    """No signal is no ratio, even against nothing."""
    with np.errstate(invalid="ignore"):
        return np.where(wanted_db > -np.inf, wanted_db - unwanted_db, -np.inf)


def _r95_db(wanted_dbw: Floats, wanted: Reception, unwanted_dbw: Floats, unwanted: Reception) -> Floats:
    """P.528's protection ratio. The powers, which may be switched off, stay outside its arguments."""
    from chansim.itu import p528

    own, other = wanted.channel.columns, unwanted.channel.columns
    by_loss_db = p528.protection_ratio_db(
        wanted_power_dbw=0,
        wanted_loss_p50_db=own["loss_p50_db"],
        wanted_loss_p95_db=own["loss_p95_db"],
        unwanted_power_dbw=0,
        unwanted_loss_p50_db=other["loss_p50_db"],
        unwanted_loss_p05_db=other["loss_p05_db"],
    )
    return np.asarray(_ratio_db(wanted_dbw, unwanted_dbw) + by_loss_db)
