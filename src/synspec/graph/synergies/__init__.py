"""From envelopes to an analysis: cut, normalize, factorize, choose the rank, describe."""
