"""What a scenario runs on: the station with its mains, and the networks and clocks of virtual and real time."""
