"""Block G: connector status, ChangeAvailability and faults."""
