"""What is done with a stored result: compare, verify and export."""
