"""What the product stores for later: calibration files and run folders, each with a version."""
