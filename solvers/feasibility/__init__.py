"""Make a schedule feasible. From the cheapest remedy: `repair`, `nearest`, `diagnosis`."""
