"""Block M: certificate management."""
