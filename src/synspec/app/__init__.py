"""A local page on which to look at signals and correct a study."""
