"""Save simulated recordings as a lab would have them, with a study that runs them."""
