"""Links, the controller protocol, other sources of samples, and their virtual twins."""
