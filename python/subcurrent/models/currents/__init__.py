"""What the models of current profiles share: settings, inputs, error bars, calibration, the result and figures."""
