"""The day loop, the yardsticks and the studies."""
