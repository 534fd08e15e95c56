"""A local page on which to look at signals and mend a study."""
