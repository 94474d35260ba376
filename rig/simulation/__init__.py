"""The simulated prototype behind the virtual device. Host code learns its truth only by wire."""
