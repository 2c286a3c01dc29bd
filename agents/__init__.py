"""The four kinds of Mesa agent, each beside its SCIP planner."""
