"""The Train tab and the study dialog."""
