"""Gestures, channels, protocols, takes, sessions and errors: plain frozen data."""
