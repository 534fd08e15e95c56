"""A package for each task, named as in the protocol.

It defines ``add_matrices(protocol, source, trials, roots)``, which adds the steps from checked
trials to a matrix for each analysis, by the analysis's name. It may declare measures of its own.
"""
