"""The OCPP 2.0.1 wire format: typed messages and OCPP-J frames. Nothing here does I/O or keeps state."""
