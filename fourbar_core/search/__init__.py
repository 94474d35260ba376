"""Dimensions that make a linkage meet requirements, by a grid or by an optimiser."""

from fourbar_core.search.grid import MOST_SAMPLES, GridResult, grid_search
from fourbar_core.search.optimiser import optimise
from fourbar_core.search.requirements import Candidate, Progress, Requirements, Search, Variable

__all__ = [
    "MOST_SAMPLES",
    "Candidate",
    "GridResult",
    "Progress",
    "Requirements",
    "Search",
    "Variable",
    "grid_search",
    "optimise",
]
