"""Linear expressions over a problem's variables, built with ordinary operators."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn

from certihs.model.errors import UsageError
from certihs.model.infinity import huge_ends
from certihs.model.result import Value
from certihs.model.rounded import Rounded, of_decimal

Number = int | float | Fraction | Decimal


def exact(number: object) -> Value:
    """A float stands for the decimal that it prints as, so that 0.1 is one tenth. A long one is rounded."""
    if type(number) is int or isinstance(number, Rounded):
        return number
    if isinstance(number, numbers.Integral):
        return int(number)
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, numbers.Real | Decimal) and math.isfinite(number):
        return Fraction(number) if isinstance(number, Decimal) else of_decimal(str(number))
    raise UsageError(f"expected a finite number or a linear expression, not {number!r}")


def _is_infinite(side: Expression | Number, infinity: float) -> bool:
    return not isinstance(side, Expression) and side == infinity


class Expression:
    """Immutable. Sums are kept as trees and flattened once, so that `sum(...)` takes linear time."""

    __slots__ = ("_constant", "_parts")

    def __init__(self, parts: tuple[tuple[Value, Expression], ...] = (), constant: Value = 0) -> None:
        self._parts, self._constant = parts, constant

    @classmethod
    def of(cls, given: Expression | Number) -> Expression:
        return given if isinstance(given, Expression) else Expression((), exact(given))

    def flattened(self) -> tuple[list[tuple[Value, Variable | Product]], Value]:
        """The terms, in which a variable may repeat, and the constant."""
        terms: list[tuple[Value, Variable | Product]] = []
        constant: Value = 0
        uses, factors = self._count_uses(), dict[int, Value]()
        # An expression is taken apart once all that it is a part of have given it their factors.
        ready: list[tuple[Value, Expression]] = [(1, self)]
        while ready:
            factor, node = ready.pop()
            if node._constant:
                constant += factor * node._constant
            if not node._parts and isinstance(node, _ATOMS):
                terms.append((factor, node))
            for weight, part in node._parts:
                if (key := id(part)) not in uses:
                    ready.append((factor * weight, part))
                    continue
                factors[key], uses[key] = factors.get(key, 0) + factor * weight, uses[key] - 1
                if not uses[key]:
                    ready.append((factors[key], part))
        return terms[::-1], constant

    def _count_uses(self) -> dict[int, int]:
        """Of the sums that are a part of it more than once, by their identity."""
        seen, uses, stack = set[int](), dict[int, int](), [self]
        while stack:
            for _, part in stack.pop()._parts:
                if not part._parts:
                    continue
                if (key := id(part)) in seen:
                    uses[key] = uses.get(key, 1) + 1
                else:
                    seen.add(key)
                    stack.append(part)
        return uses

    def __add__(self, other: Expression | Number) -> Expression:
        return Expression(((1, self), (1, other if isinstance(other, Expression) else Expression.of(other))))

    __radd__ = __add__

    def __sub__(self, other: Expression | Number) -> Expression:
        return Expression(((1, self), (-1, Expression.of(other))))

    def __rsub__(self, other: Number) -> Expression:
        return Expression(((-1, self),), exact(other))

    def __neg__(self) -> Expression:
        return Expression(((-1, self),))

    def __invert__(self) -> Expression:
        raise UsageError("only a binary variable has a negation")

    def __mul__(self, factor: Expression | Number) -> Expression:
        if not isinstance(factor, Expression):
            return Expression(((exact(factor), self),))
        (own, own_constant), (others, constant) = self.flattened(), factor.flattened()
        products = (
            (size * other_size, Product(one, other)) for size, one in own for other_size, other in others
        )
        linear = (constant, self), (own_constant, factor)
        return Expression((*products, *(part for part in linear if part[0])), -own_constant * constant)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> Expression:
        return self * (Fraction(1) / exact(divisor))

    def __le__(self, other: Expression | Number) -> Comparison:
        if _is_infinite(other, math.inf):
            return Comparison(self, None, None)
        return Comparison(self - other, None, 0, tuple(huge_ends(None, other)))

    def __ge__(self, other: Expression | Number) -> Comparison:
        if _is_infinite(other, -math.inf):
            return Comparison(self, None, None)
        return Comparison(self - other, 0, None, tuple(huge_ends(other, None)))

    def __eq__(self, other: Expression | Number) -> Comparison:  # type: ignore[override]
        return Comparison(self - other, 0, 0)

    def __hash__(self) -> int:
        return id(self)


class Variable(Expression):
    __slots__ = ("index", "is_integer", "lower", "name", "upper")

    def __init__(
        self, name: str, index: int, lower: Value | None, upper: Value | None, is_integer: bool = True
    ) -> None:
        super().__init__()
        self.name, self.index, self.lower, self.upper = name, index, lower, upper
        self.is_integer = is_integer

    @property
    def is_binary(self) -> bool:
        return (self.lower, self.upper, self.is_integer) == (0, 1, True)

    def __invert__(self) -> Expression:
        if not self.is_binary:
            raise UsageError(f"{self.name} is not binary, so it has no negation")
        return 1 - self

    def __repr__(self) -> str:
        return self.name


class Product(Expression):
    """Of two variables, of which one is binary."""

    __slots__ = ("factors",)

    def __init__(self, first: Variable | Product, second: Variable | Product) -> None:
        super().__init__()
        if isinstance(first, Product) or isinstance(second, Product):
            raise UsageError(
                "a product of three variables is not linear; give two of them a variable of their own"
            )
        if not (first.is_binary or second.is_binary):
            raise UsageError(f"the product of {first} and {second} is not linear, since neither is binary")
        self.factors = first, second


_ATOMS = (Variable, Product)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`lower <= expression <= upper`."""

    expression: Expression
    lower: Value | None
    upper: Value | None
    huge_sides: tuple[float, ...] = ()
    """Those that were given as floats which stand for infinity."""

    def sides_less(self, constant: Value) -> tuple[Value | None, Value | None]:
        lower, upper = (None if end is None else end - constant for end in (self.lower, self.upper))
        return lower, upper

    def __bool__(self) -> NoReturn:
        raise UsageError("a comparison of expressions has no truth value; add a <= x <= b as two constraints")
