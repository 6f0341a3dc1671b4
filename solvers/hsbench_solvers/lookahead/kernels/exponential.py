"""An exponential that is the same on every processor.

A library's `exp`, power or dot product rounds its last bit by the instructions that it finds. Tolls often
tie, so that bit would decide bookings. Sums, products, quotients and square roots round alike everywhere.
A logarithm that is only compared with an unrelated number, as in a random draw, does no harm.
"""


def small_exp(x: float) -> float:
    """Padé's approximation, good to about five digits from -1 to 1."""
    even, odd = 120 + 12 * x * x, (60 + x * x) * x
    return (even + odd) / (even - odd)
