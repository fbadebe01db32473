"""Cost and emission as functions of output: equations 1, 4 and 6."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices


@dataclass(frozen=True, eq=False)
class Curves:
    """A list of curves, evaluated along the last axis of `power`:

    quadratic P² + linear P + constant + exp_scale exp(exp_rate P)
        + amplitude |sin(frequency (P - origin))|

    Cost has no exponential and emission no sine, so any weighted sum of the two has this form.
    """

    quadratic: Array
    linear: Array
    constant: Array
    exp_scale: Array
    exp_rate: Array
    amplitude: Array
    frequency: Array
    origin: Array

    def __call__(self, power: Array) -> Array:
        value = (self.quadratic * power + self.linear) * power + self.constant
        if self.exp_scale.any():
            value += self.exp_scale * np.exp(self.exp_rate * power)
        if self.amplitude.any():
            value += self.amplitude * np.abs(np.sin(self.frequency * (power - self.origin)))
        return value

    def __getitem__(self, which: int | Indices) -> Self:
        """Some of the curves; or one, which then takes an array of any shape."""
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def slope(self, power: Array) -> Array:
        """The derivative, which does not exist at a valve point itself."""
        angle = self.frequency * (power - self.origin)
        return (
            2 * self.quadratic * power
            + self.linear
            + self.exp_scale * self.exp_rate * np.exp(self.exp_rate * power)
            + self.amplitude * self.frequency * np.cos(angle) * np.sign(np.sin(angle))
        )

    def slope_spread(self, low: Array, high: Array) -> float:
        """By how much a price must change, roughly, to rearrange the units."""
        slopes = replace(self, amplitude=0 * self.amplitude).slope(np.array([low, high]))
        ripple = (self.amplitude * self.frequency).mean()
        return float(slopes.std() + ripple + 0.01 * abs(slopes).mean()) or 1.0

    @property
    def has_concave_term(self) -> Flags:
        return (self.amplitude != 0) | (self.quadratic < 0) | (self.exp_scale < 0)

    def line_below(self, ends: Array) -> Array:
        """A line below each curve, at `ends` [(low, high), curve] with no valve point between.

        A curve with second derivative at most M sags at most M width² / 8 below its chord.
        """
        convex = self.convex_part()
        exponential = convex.exp_scale * convex.exp_rate**2 * np.exp(convex.exp_rate * ends)
        most_curvature = 2 * convex.quadratic + exponential.max(axis=0)
        return self(ends) - most_curvature * (ends[1] - ends[0]) ** 2 / 8

    def convex_part(self) -> Self:
        """The terms that lie above their tangents."""
        return replace(
            self,
            quadratic=np.maximum(self.quadratic, 0),
            exp_scale=np.maximum(self.exp_scale, 0),
            amplitude=0 * self.amplitude,
        )

    def concave_part(self) -> Self:
        """The other terms. Between two valve points they lie above their chords."""
        return replace(
            self,
            quadratic=np.minimum(self.quadratic, 0),
            linear=0 * self.linear,
            constant=0 * self.constant,
            exp_scale=np.minimum(self.exp_scale, 0),
        )


def lower_hull(outputs: Array, values: Array) -> tuple[Array, Array]:
    """The corners of the highest convex curve that lies below these points, which are in order."""
    is_corner = np.diff(outputs, prepend=-np.inf) > 1e-6
    while is_corner.any():
        outputs, values = outputs[is_corner], values[is_corner]
        slopes = np.diff(values) / np.diff(outputs)
        noise = 1e-9 * abs(slopes).max(initial=0)
        is_corner = np.diff(slopes, prepend=-np.inf, append=np.inf) > noise
        if is_corner.all():
            break
    return outputs, values


def weighted_sum(
    cost: Curves, cost_weight: float, emission: Curves, emission_weight: float
) -> Curves:
    return replace(
        cost,
        quadratic=cost_weight * cost.quadratic + emission_weight * emission.quadratic,
        linear=cost_weight * cost.linear + emission_weight * emission.linear,
        constant=cost_weight * cost.constant + emission_weight * emission.constant,
        exp_scale=emission_weight * emission.exp_scale,
        exp_rate=emission.exp_rate,
        amplitude=cost_weight * cost.amplitude,
    )
