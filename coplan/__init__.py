"""Study how freight companies plan together without showing each other their books."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from coplan import _moved

# Lets a plain install find coplan.agents and its siblings from inside the checkout too.
__path__ = pkgutil.extend_path(__path__, __name__)
_moved.install()

if TYPE_CHECKING:
    from coplan import rl as rl
    from coplan.api import compare as compare
    from coplan.api import plan as plan
    from coplan.api import run as run
    from coplan.assessment import Assessment as Assessment
    from coplan.assessment import assess as assess
    from coplan.comparison import Comparison as Comparison
    from coplan.errors import CoplanError as CoplanError
    from coplan.experiments import load_experiment as load_experiment
    from coplan.experiments import run_experiment
    from coplan.files import load_scenario as load_scenario
    from coplan.messages import Message as Message
    from coplan.model import Simulation as Simulation
    from coplan.parties.decisions import Decision as Decision
    from coplan.parties.observations import YardView as YardView
    from coplan.parties.party import Party as Party
    from coplan.parties.party import on as on
    from coplan.parties.strategy import Strategy as Strategy
    from coplan.protocol import Behaviour as Behaviour
    from coplan.protocol import Flow as Flow
    from coplan.protocol import Lever as Lever
    from coplan.protocol import Protocol as Protocol
    from coplan.protocol import Tick as Tick
    from coplan.protocol import after as after
    from coplan.protocol import before as before
    from coplan.results import Result as Result
    from coplan.results import load_run as load_run
    from coplan.roles import Fso as Fso
    from coplan.roles import Lsp as Lsp
    from coplan.roles import Shipper as Shipper
    from coplan.roles import Sso as Sso
    from coplan.scenario import Scenario as Scenario
    from coplan.settings import Terms as Terms

    experiment = run_experiment
    __version__: str

# Loaded on first use, since importing Mesa alone takes a second.
_HOMES = {
    "api": ("compare", "plan", "run"),
    "assessment": ("Assessment", "assess"),
    "comparison": ("Comparison",),
    "errors": ("CoplanError",),
    "experiments": ("experiment", "load_experiment"),
    "files": ("load_scenario",),
    "messages": ("Message",),
    "model": ("Simulation",),
    "parties.decisions": ("Decision",),
    "parties.observations": ("YardView",),
    "parties.party": ("Party", "on"),
    "parties.strategy": ("Strategy",),
    "protocol": ("Behaviour", "Flow", "Lever", "Protocol", "Tick", "after", "before"),
    "results": ("Result", "load_run"),
    "roles": ("Fso", "Lsp", "Shipper", "Sso"),
    "scenario": ("Scenario",),
    "settings": ("Terms",),
}
__all__ = [name for names in _HOMES.values() for name in names]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "rl":
            return importlib.import_module("coplan.rl")
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("coplan")
        for home, names in _HOMES.items():
            if name in names:
                module = importlib.import_module(f"coplan.{home}")
                return getattr(module, "run_experiment" if name == "experiment" else name)
        raise AttributeError(f"module 'coplan' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "rl"]
