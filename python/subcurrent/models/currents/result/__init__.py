"""From a method's solution to the result's variables, summary and figures."""
