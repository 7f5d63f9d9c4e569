"""Smart charging (block K): profiles, external limits, and the limit that they leave each EVSE."""
