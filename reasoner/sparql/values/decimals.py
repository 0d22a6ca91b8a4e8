"""Exact decimal arithmetic, and the text of a decimal. Numbers and times both use them."""

import decimal

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def plain(value: decimal.Decimal) -> str:
    """A number as text with no exponent, no trailing zeros, and no point if it is whole."""
    return f"{value.normalize(EXACT):f}" if value else "0"
