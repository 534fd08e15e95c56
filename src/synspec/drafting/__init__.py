"""Draft a study from data files. Drafts only suggest: a run never guesses."""
