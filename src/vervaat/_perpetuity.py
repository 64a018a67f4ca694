"""Pickles from 0.2.0 look for these functions here."""

from vervaat._payments.draws import perpetuity, truncated_gamma

__all__ = ["perpetuity", "truncated_gamma"]
