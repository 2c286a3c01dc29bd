"""Model (4)-(17) as printed, with a variable per request and service, to check the route model."""

from pyscipopt import Model, quicksum

from coplan.scenario import Service

M = 1000


def arc_optimum(problem):
    """The least cost, with any number of legs and no storage cost."""
    model = Model()
    model.hideOutput()
    model.setParam("numerics/feastol", 1e-9)
    cost, load = [], {service: [] for service in problem.services}
    for r in problem.shipments:
        legs = [*problem.services, *r.offers]
        nodes = {node for s in legs for node in (s.origin, s.destination)}
        x = {s: model.addVar(vtype="B") for s in legs}
        t = {node: model.addVar() for node in sorted(nodes)}
        delay = model.addVar()
        out = {i: quicksum(x[s] for s in legs if s.origin == i) for i in nodes}
        into = {i: quicksum(x[s] for s in legs if s.destination == i) for i in nodes}
        model.addCons(out[r.origin] == 1)  # (5)
        model.addCons(into[r.destination] == 1)  # (6)
        # Not printed, but without it a loop at each end would satisfy (5) to (7).
        model.addCons(into[r.origin] + out[r.destination] == 0)
        for i in sorted(nodes - {r.origin, r.destination}):
            model.addCons(out[i] == into[i])  # (7)
        model.addCons(t[r.origin] == r.ready)  # (9)
        for s in legs:
            unused = M * (1 - x[s])
            if isinstance(s, Service):
                load[s].append(r.volume * x[s])
                cost.append(r.volume * s.cost * x[s])
                model.addCons(t[s.destination] <= s.arrival + unused)  # (10)
                model.addCons(t[s.destination] >= s.arrival - unused)  # (11)
                model.addCons(t[s.origin] <= s.departure + unused)  # (14)
            else:
                depart = model.addVar(lb=problem.first_truck)
                cost.append(r.volume * s.price * x[s])
                model.addCons(t[s.destination] <= depart + s.hours + unused)  # (12)
                model.addCons(t[s.destination] >= depart + s.hours - 2 * unused)  # (13)
                model.addCons(t[s.origin] <= depart + unused)  # (15)
                model.addCons(depart >= s.earliest - unused)  # (17)
        model.addCons(delay >= t[r.destination] - r.due)  # (16)
        cost.append(r.volume * r.delay_cost * delay)
    for service, volumes in load.items():
        model.addCons(quicksum(volumes) <= problem.free[service.id])  # (8)
    model.setObjective(quicksum(cost))  # (4)
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()
