"""A board and its bench in software, exchanging the real bytes in virtual time."""
