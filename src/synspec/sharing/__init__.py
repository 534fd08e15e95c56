"""Make pseudonymized copies of results, which a site can send to a coordinator."""
