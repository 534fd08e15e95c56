"""Figures, HTML reports and methods text."""
