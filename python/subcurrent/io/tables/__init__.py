"""Text tables, whatever they hold."""
