"""A module for each step of the app, and one for the panel beside them."""
