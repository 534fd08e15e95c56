"""Run a study's recordings, on this computer or on a cluster, and resume a run."""
