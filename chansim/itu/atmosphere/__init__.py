"""The mean annual global atmosphere (ITU-R P.835-6, P.453), its absorption and the rays through it (P.676-12)."""

from chansim.itu.atmosphere.slant import slant_absorption_db

__all__ = ["slant_absorption_db"]
