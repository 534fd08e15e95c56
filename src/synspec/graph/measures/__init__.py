"""What describes an analysis. Each module here declares measures, flags or further tables."""
