"""Forward-mode differentiation in extended precision: the tangent-linear side of dot-product tests."""

import numpy as np


class Dual:
    """A value with its derivative along one real direction. Both may be complex arrays."""

    __array_ufunc__ = None

    def __init__(self, value, slope=0.0):
        wide = np.clongdouble if np.iscomplexobj(value) or np.iscomplexobj(slope) else np.longdouble
        self.value, self.slope = np.broadcast_arrays(np.asarray(value, wide), np.asarray(slope, wide))

    def __getitem__(self, index):
        return Dual(self.value[index], self.slope[index])

    def __add__(self, other):
        other = lift(other)
        return Dual(self.value + other.value, self.slope + other.slope)

    def __mul__(self, other):
        other = lift(other)
        return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def __pow__(self, power):
        return Dual(self.value**power, power * self.value ** (power - 1) * self.slope)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -lift(other)

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self * lift(other) ** -1

    def __rtruediv__(self, other):
        return self**-1 * other

    __radd__, __rmul__ = __add__, __mul__


def lift(x):
    return x if isinstance(x, Dual) else Dual(x)


def exp(x):
    return Dual(np.exp(x.value), np.exp(x.value) * x.slope)


def log(x):
    return Dual(np.log(x.value), x.slope / x.value)


def cos(x):
    return Dual(np.cos(x.value), -np.sin(x.value) * x.slope)


def squared_size(x):
    return Dual(abs(x.value) ** 2, 2 * (x.value.conj() * x.slope).real)


def lesser(a, b):
    first = a.value < b.value
    return Dual(np.where(first, a.value, b.value), np.where(first, a.slope, b.slope))


def stack(items, axis):
    return Dual(np.stack([x.value for x in items], axis), np.stack([x.slope for x in items], axis))
