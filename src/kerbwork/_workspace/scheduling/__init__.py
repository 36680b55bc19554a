"""Take in new files and plan the next working day, at a set time and with nobody there."""
