"""Single-leg stance: find it, cut it into windows, class those, and name strategies."""
