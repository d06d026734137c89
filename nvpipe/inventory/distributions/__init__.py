"""Demand distributions behind one interface."""

from nvpipe.inventory.distributions.base import Distribution
from nvpipe.inventory.distributions.counts import NegativeBinomial, Poisson
from nvpipe.inventory.distributions.frequencies import Frequencies
from nvpipe.inventory.distributions.gamma import Gamma
from nvpipe.inventory.distributions.lognormal import LogNormal
from nvpipe.inventory.distributions.normal import CensoredNormal, Normal
from nvpipe.inventory.distributions.uniform import Uniform

__all__ = [
    "CensoredNormal",
    "Distribution",
    "Frequencies",
    "Gamma",
    "LogNormal",
    "NegativeBinomial",
    "Normal",
    "Poisson",
    "Uniform",
]
