"""Block N: log uploads and customer information."""
