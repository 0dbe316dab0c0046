"""Guards against the limits of floating-point arithmetic. None of them is meant to alter a fit."""

TINY = 1e-100
"""Stands in for a zero that would divide, or whose logarithm is taken."""

ROUNDING = 1e-9
"""Two computed numbers count as equal if they differ by less than this share of their size."""

TIME_ROUNDING = 1e-6
"""Two computed times or periods count as equal if they differ by less than this share of a step."""

LARGEST_EXPONENT = 700
"""A logarithm is cut to this size, since the exponential of much more overflows."""

LARGEST_LOG_FACTOR = 50
"""The logarithm of a factor is cut to this size, so that products and squares stay finite."""
