"""The model, its file, its stages, and the one decoder that runs it."""
