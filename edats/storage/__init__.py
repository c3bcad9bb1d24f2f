"""Sessions on disk, the patient library, and other programs' formats."""
