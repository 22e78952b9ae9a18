"""The scan: an encoding that draws the events in one order, and remembers only the gates still open."""
