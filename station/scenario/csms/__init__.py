"""The scripted CSMS: its end of the link, what it knows of the station, and the rules that it judges by."""
