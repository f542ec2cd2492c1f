"""Runs as batch jobs: checkpoints, one writer to a folder, several processes, and sweeps."""
