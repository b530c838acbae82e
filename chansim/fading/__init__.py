"""Random processes and the delay-line filter."""

from chansim.fading.processes import Jakes, Shadowing, rayleigh

__all__ = ["Jakes", "Shadowing", "rayleigh"]
