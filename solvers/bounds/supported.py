"""The features under which each bound is a proof. They stand apart, to be read without Numba."""

from hdeed_opt.core.features import BASICS, FREEDOMS, USER_CONSTRAINTS, Feature

# A minimum is part of the plan's own LP. Reserve is counted without its ramps, which only relaxes.
_RESTRICTIONS = Feature.RENEWABLE_MINIMUM | Feature.RESERVE_IN_RAMPS

PRICE_BOUND = BASICS | _RESTRICTIONS | FREEDOMS | USER_CONSTRAINTS
PERIOD_BOUND = BASICS | _RESTRICTIONS | USER_CONSTRAINTS
# Under a user's constraints the boxes stay true, but close in on a schedule that is not allowed.
BOX_BOUND = BASICS | _RESTRICTIONS
