"""Building, validating and publishing lessons."""
