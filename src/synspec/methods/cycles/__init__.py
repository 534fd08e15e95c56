"""Strikes, contacts and turns, from the signals of each kind of sensor."""
