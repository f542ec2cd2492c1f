"""The river models' variables, summary and figures, and a boat's passage."""
