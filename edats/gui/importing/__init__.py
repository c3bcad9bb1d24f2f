"""Bringing in recordings and patients from elsewhere."""
