"""Causal filters, window features and signal quality."""
