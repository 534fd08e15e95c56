"""When a muscle is active: detectors, their scores and training, and CIMAP."""
