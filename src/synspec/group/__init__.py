"""Synergies across subjects, conditions and labs: matching, group means and statistics."""
