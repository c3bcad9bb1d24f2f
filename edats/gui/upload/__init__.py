"""The upload dialog, with the controller settings."""
