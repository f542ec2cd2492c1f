"""The waves that drive the model, from a spectrum or from gauges."""
