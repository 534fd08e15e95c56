"""Charts as data, and the two ways to draw one: SVG for reports, matplotlib for papers."""
