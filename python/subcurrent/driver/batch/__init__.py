"""Runs as batch jobs: checkpoints, one writer to a folder, and several processes."""
