"""The features under which each bound is a proof. They stand apart, to be read without Numba."""

from hdeed_opt.core.features import BASICS, FREEDOMS, USER_CONSTRAINTS

PRICE_BOUND = BASICS | FREEDOMS | USER_CONSTRAINTS
PERIOD_BOUND = BASICS | USER_CONSTRAINTS
# Under a user's constraints the boxes stay true, but close in on a schedule that is not allowed.
BOX_BOUND = BASICS
