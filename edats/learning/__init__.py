"""Fitting and scoring models. The only package that imports scikit-learn."""
