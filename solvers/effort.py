"""The numbers that steer the methods. None of them can make a schedule or a bound wrong.

They were set by hand, and the comment over each group says on what grounds. An output is one unit
in one period. A nominal second is counted work that takes about a second.
"""

# Any solve: from timings of the LPs and MILPs.
DEFAULT_GAP = 1e-6
BOUND_SHARE = 0.15  # the most of a time limit that is reserved for a last bound
MOST_OUTPUTS_BY_LPS = 12_000  # of a convex case, for it to do without the kernels
LPS_SECONDS_PER_OUTPUT = 3e-3  # that those LPs take in all
FEW_OUTPUTS = 60  # for which a MILP can finish what the bounds leave
FEW_CONVEX_OUTPUTS = 600

# Layer 1: limits on its work, so that it always ends.
PLANNING_SHARE = 0.6  # of a time limit, once there is a plan to fall back on
COMMITTING_SHARE = 0.4  # less, since layer 2 can improve a commitment
MOST_ATTEMPTS = 30  # at a plan that the units can follow
FREE_ATTEMPTS = 3  # before the outputs' steps are limited
MOST_TANGENTS = 6  # tried in a row, where added constraints cannot be kept with the present one
RAMP_ROOM = 1e-3  # the share of each ramp that a plan leaves unused, once one was hard to follow
COMMITMENT_NODES = 300
COMMITMENT_GAP = 1e-4
RIPPLED_GAP = 2e-3  # with valve points, the model itself is no truer than this

# The heuristics: safeguards. IMA's settings are in `Mayfly`, and come from `benchmarks/tuning.py`.
LAST_RESORT_EVALUATIONS = 1_000_000  # for an optimiser that counts no iterations
FALLBACK_AFTER = 0.5  # of a time limit with nothing feasible; the rest is for HiGHS

# The hybrid's search: by trial on the built-in cases. Effort counts pair moves times periods.
SEARCH_SHARE = 0.1  # of the time limit or the progress bar, at most, goes to IMA
FULL_SEARCH_OUTPUTS = 500  # a larger case gets fewer of IMA's iterations
FIRST_POLISH_SHARE = 0.25  # of the time that is left
ROUNDS = 4  # without a time limit
LONGEST_ROUND = 64  # times the first
FIRST_EFFORT, USUAL_OUTPUTS = 1.4e5, 240  # the effort grows with the root of the outputs
CONVEX_EFFORT = 0.25  # of the first, in every round whose work is left to the MILPs
STALLED_EFFORT = 0.125  # cut the local search to this when it has stalled and the box bound leads
LEAST_GAIN = 0.01  # of the gap; a round that gains less has stalled
SWITCHING_EFFORT = 3.0  # on the commitment, as a multiple of that on the dispatch
RAMPED_SWITCHING_EFFORT = 0.5  # ramps make it less useful
TRIAL_EFFORT = 0.5  # on the dispatch of each new commitment
REPLANNING_EFFORT = 5e4  # before each LP that fits a plan
STORE_REACHES = (0.0, 0.1, 0.3, 1.0)  # shares of a store's power that a replanning may move
CAP_STEPS = 8  # of the search for the price of emission
MANY_UNITS = 24  # from which the units' own choices at the best prices are a good start

# The hybrid's proofs: by trial on the built-in cases.
HYBRID_FIRST_PROOF = 0.15  # nominal seconds
FIRST_MILP = 0.5  # nominal seconds
FIRST_REPORTS = 1e5  # see `Budget`
LAST_MILPS = 25.0  # nominal seconds, to finish a small case's proof
LAST_NODES = 20_000  # in each of those MILPs
MOST_IDLE_MILPS = 6  # in a row that leave the gap as it was, as when only the tolerance is left

# The exact method: by trial on the built-in cases. The first four grow with each doubling.
EXACT_FIRST_PROOF = 0.25  # nominal seconds
FIRST_NODES = 500
FIRST_REFINEMENTS = 4
FIRST_FOCUS = 0.2  # spare pieces for each output
FEW_CHOICES = 250  # binaries that HiGHS can be expected to settle
MOST_DOUBLINGS = 20
MOST_MILPS = 500

# Large fleets: by trial on pglib-uc.
MANY_STRAIGHT_OUTPUTS = 300  # of unlike units with piecewise-linear costs, to commit them by prices
MANY_OUTPUTS = 1500  # the same with any other costs
MOST_FLEET_PERIODS = 200  # the work on start costs grows with their square
VOLUME_STEPS = 800
PRICING_SHARE = 0.35  # of a time limit, at most
PRICE_MOVES = (0.003, 0.02, 0.06, 0.2, 0.6, 2.0)  # shares by which prices move, to rank the units
MOST_FRACTIONAL = 600  # states that the first dive leaves open
SPIKES = tuple(0.02 * 1.4**step for step in range(30))  # such shares, where a dive misses load
SPIKED_UNITS = 20  # that are then opened, and twice as many each further time
FIRST_NEIGHBOURHOOD, NEIGHBOURHOOD_GROWTH = 150, 1.7  # outputs left open, and its factor by level
FIRST_STRETCH, STRETCH_GROWTH = 10, 4  # periods, and how many more by level
LEAST_DISAGREEMENT = 0.12  # of all between schedule and relaxation, for a stretch to be searched
REVISITING = 0.1  # what is left of a stretch's disagreement once it is listed
NEIGHBOURHOOD_LEVELS = 3  # without a time limit
NEIGHBOURHOOD_NODES, NEIGHBOURHOOD_GAP = 30, 2e-5
WHOLE_MILP_OUTPUTS, WHOLE_MILP_NODES = 1500, 5000  # at most, without a time limit
PRICES_SECONDS_PER_OUTPUT = 2.5e-4
LAST_DISPATCH_SECONDS = 1.0  # past the deadline, for the LP that makes a MILP's solution exact

# Windows: by trial, for a year to take minutes.
BEYOND_WINDOW = 4  # periods of the look-ahead that are annealed; the rest only descend
WINDOW_EFFORT = 1.2  # of the first round's, for each period that is annealed
WINDOW_GAP = 1e-3  # at which exact leaves a window, by default
WINDOWS_BOUND_PERIODS = 4000  # a longer horizon's bound gets fewer steps

# The bound on all plans: limits that keep it short beside the solve.
NOTICEABLE = 1e-4  # a saving, as a share of the objective
ALL_PLANS_PERIODS = 100  # a longer horizon gets fewer steps, since each solves an LP
UNPROVEN_EFFORT = 0.1  # after a heuristic, whose own distance from the optimum hides the rest
ALL_PLANS_MILPS = 1.0  # nominal seconds
ALL_PLANS_NODES, ALL_PLANS_REPORTS = 300, 1e6  # in each MILP
STEPS_SECONDS, STEPS_SHARE = 0.5, 0.1  # of a time limit, the lesser is reserved for its steps
