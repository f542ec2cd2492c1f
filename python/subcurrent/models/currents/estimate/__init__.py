"""From a method's dynamical profile to the expected current, and the error of either."""
