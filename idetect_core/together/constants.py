"""The numbers behind `detect_together`, each with its meaning and its origin."""

# Thresholds

MAX_CHANCE, SUM_CHANCE = 0.01, 0.01
"""Over the number of rows: how often noise passes each threshold at one given split. At 0.04 the
worst table of benchmarks/calibrate_together.py has 1% of false alarms. A quarter of that leaves
room for real noise, which is never quite as described."""
CANDIDATE_SHARE = 0.8
"""The scan stops at this share of the squared thresholds: the paper's (0.9 / 1.0)²."""
PAIR = 1.5
"""Two neighbouring changes together gain so many squared thresholds. The second has a place and a
size to pay for, but no column."""
BLOCK_GAP = 3
"""Blocks so far apart are compared, with enough between them for short memory to fade."""
MOST_BLOCKS = 256
"""The columns' covariance comes from sums over at most so many blocks, which give its largest
eigenvalue to within 9%."""
GRID_FREEDOM = 60
"""Neighbours on the default's grid of noises differ by a factor of about 1.9 in a contrast's
variance. Rounding to the grid errs as much as a variance from so many values does."""

# Which columns moved

MOVED_SHARES = 12
"""So many shares of moving columns are weighed, from one column to all, in equal ratios."""
MOVED_SIZES, MOVED_SCATTER = (1.5, 2.2, 3.3, 5.0, 7.5, 12.0, 25.0), 0.25
"""The usual contrasts of the columns that move, from just visible in a crowd to beyond doubt; and
their scatter as a share of that, which fills the gaps of the grid."""
ODD_SIZE = 0.1
"""This share of them may move by any size, so that one large move does not hide small ones."""
NAMED = 0.8
"""A column is named from this probability on. At 0.5 a bystander is named at one change in 20."""

# Plain columns

PLAIN_CHANCE = 1e-4
"""How often each check sends a plain column to the full search, which takes 100 times as long."""
LEAST_PLAIN = 50
"""With fewer rows the checks see too little, and every column gets the full search."""
ROWS_PER_STEP = 100
"""More steps than one in so many rows may trace a cycle or a drift that the checks cannot see."""


# Each column's own habits

DRIFT_CHANCE = 0.005
"""How often the test for a drift that is common among the columns finds one that is not there."""
FEWEST_HABITUAL = 10
"""A column with more steps than this, and than one in `ROWS_PER_STEP`, may be merely restless."""
FIRST_WALK = 4.0**-4
"""The drift from which a column's is sought: the middle of the faint ones on the default's grid."""
SIZE_COST = 7.0
"""The squared contrast at which a jump pays for its size alone: log(1.5² T / 4) near T = 2,000."""
NEAR = 5
"""A step within so many rows of a change of the other columns is that change: 95% of steps of
1.5σ are placed as well."""
SPARE = 20
"""So many best splits follow the answer on the path."""
WEAKEST = 0.25
"""The path drops up to this share of its changes at a time, so that it takes log K rounds."""
