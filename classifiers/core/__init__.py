"""What every decoder shares: the protocol, the schedule, the chance test, thresholds."""
