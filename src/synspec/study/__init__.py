"""Many recordings: execution, cohorts, statistics and sweeps."""
