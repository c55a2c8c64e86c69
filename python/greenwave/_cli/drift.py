"""What the commands say of runs that have not settled."""

# A run whose halves differ by more than this in efficiency counts as unsettled.
SETTLED = 0.01

ADVICE = "raise --warmup, and --cycles too if the runs are noisy"
