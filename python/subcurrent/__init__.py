"""What happens under the water, from what can be seen at its surface."""
