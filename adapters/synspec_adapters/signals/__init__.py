"""From labelled columns of numbers to channels: what text tables and MAT files share."""
