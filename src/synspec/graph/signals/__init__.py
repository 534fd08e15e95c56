"""Steps on whole signals: the quality checks and the filter chain."""
