"""The steps of the models that are not spatial: fit them, and tabulate what they hold."""
