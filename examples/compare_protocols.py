"""Compare the paper's four protocols on its case study, and look into one run."""

import coplan

comparison = coplan.compare("case-study")
print(comparison.table[["cost_actual", "cost_estimated", "truck_km"]].round())

best = comparison["coplanning"]
print(best.truck_moves)
best.plot().savefig("coplanning.png")
comparison.save("case-study-results")
