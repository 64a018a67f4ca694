"""Pickles from 0.2.0 look for this function here."""

from vervaat._payments.paths import shot_noise

__all__ = ["shot_noise"]
