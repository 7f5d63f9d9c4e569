"""Block J: reading the meter, and sampled and clock-aligned values."""
