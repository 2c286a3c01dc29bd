"""What a notebook shows of scenarios, runs and plans: a few lines, tables and figures."""
