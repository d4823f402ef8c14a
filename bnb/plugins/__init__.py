"""Every method that plays a role in the search, and its name. Each is imported on first use."""

from bnb.plugins.local.method import NAMES
from bnb.problem.registry import PLUGINS

PLUGINS.update(
    {
        "bounding": {
            "natural": "bnb.plugins.bounding.natural:natural",
            "taylor": "bnb.plugins.bounding.centred:taylor",
            "baumann": "bnb.plugins.bounding.centred:baumann",
            "linear": "bnb.plugins.relaxation.roles:linear",
            "affine": "bnb.plugins.bounding.affine:affine",
            "taylor2": "bnb.plugins.bounding.taylor2:taylor2",
            "lagrangian": "bnb.plugins.bounding.lagrangian:lagrangian",
            "piyavskii": "bnb.plugins.bounding.piyavskii:piyavskii",
            "grid": "bnb.plugins.bounding.grid:grid",
            "brent": "bnb.plugins.bounding.brent:brent",
            "alphabb": "bnb.plugins.bounding.alphabb:alphabb",
            "gamma-bb": "bnb.plugins.bounding.gamma_bb:gamma_bb",
            "qlb": "bnb.plugins.bounding.qlb:qlb",
            "dc": "bnb.plugins.bounding.dc:dc",
            "outer": "bnb.plugins.bounding.outer:outer",
        },
        "contractors": {
            "rejection": "bnb.plugins.contractors.rejection:rejection",
            "monotonicity": "bnb.plugins.contractors.monotonicity:monotonicity",
            "propagation": "bnb.plugins.contractors.propagation:propagation",
            "growth": "bnb.plugins.contractors.growth.contractor:growth",
            "stationarity": "bnb.plugins.contractors.propagation:stationarity",
            "shaving": "bnb.plugins.contractors.shaving:shaving",
            "relaxation": "bnb.plugins.relaxation.roles:relaxation",
            "tightening": "bnb.plugins.relaxation.roles:tightening",
            "concavity": "bnb.plugins.contractors.concavity:concavity",
            "newton": "bnb.plugins.contractors.newton:newton",
            "equalities": "bnb.plugins.contractors.equalities:equalities",
            "fritz-john": "bnb.plugins.contractors.fritz_john:fritz_john",
            "lagrangian": "bnb.plugins.bounding.lagrangian:early_lagrangian",
        },
        "incumbents": {
            "midpoint": "bnb.plugins.incumbents.centres:midpoint",
            "downhill": "bnb.plugins.incumbents.centres:downhill",
            "suggested": "bnb.plugins.incumbents.centres:suggested",
            "descent": "bnb.plugins.incumbents.descent:descent",
            "repair": "bnb.plugins.incumbents.repair:repair",
            "sqp": "bnb.plugins.incumbents.sqp:sqp",
            "interior": "bnb.plugins.incumbents.interior:interior",
            **{name: f"bnb.plugins.local.plugin:{name}" for name in NAMES},
        },
        "ordering": {
            "best": "bnb.plugins.orderings:best",
            "largest": "bnb.plugins.orderings:largest",
            "oldest": "bnb.plugins.orderings:oldest",
            "midpoint": "bnb.plugins.orderings:midpoint",
            "depth": "bnb.plugins.orderings:depth",
        },
        "branching": {
            "widest": "bnb.plugins.branching:widest",
            "smear": "bnb.plugins.branching:smear",
            "suggested": "bnb.plugins.branching:suggested",
        },
    }
)
