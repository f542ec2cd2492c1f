"""The surf model's variables, summary and figures."""
