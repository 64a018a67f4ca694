"""Exact samples from Vervaat perpetuities, of which Dickman's distribution is one."""

from vervaat import cftp
from vervaat._core import sample_into, simd_path
from vervaat._sampling import sample

__version__ = "0.1.0"

__all__ = [
    "cftp",
    "sample",
    "sample_into",
    "simd_path",
]
