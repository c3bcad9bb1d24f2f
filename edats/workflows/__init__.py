"""What a visit does, as state machines that need no screen."""
