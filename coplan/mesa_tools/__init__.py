"""What Mesa's own tools need of a simulation: a data collector, and seeds in a batch."""
