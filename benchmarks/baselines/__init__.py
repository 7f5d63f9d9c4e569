"""Programs that do the least that a figure needs. Each is run as a script, with the CSMS's URL as its argument."""
