"""The device panel, and the Stop button."""
