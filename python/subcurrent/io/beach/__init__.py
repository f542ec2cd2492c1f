"""Beach profiles and wave gauges."""
