"""Study how freight companies plan together without showing each other their books."""

import pkgutil

# Lets a plain install find coplan.agents and its siblings from inside the checkout too.
__path__ = pkgutil.extend_path(__path__, __name__)
