"""The inputs of the mixing model."""

from herdcli.inputs.table.shapes import (
    NUMBER,
    choice,
    fraction,
    mapping_of,
    number,
    one_of,
    structure,
)

SECTIONS = {"mixing": "The age-and-location model: a plan's terms, and a calibration's priors."}
_PRIOR = mapping_of(
    low="The least value.",
    high="The greatest value.",
    mean="With `sd`, makes the prior normal, not uniform.",
    sd="The normal prior's standard deviation.",
)
# fmt: off
INPUTS = [
    choice("mixing.by", "Restrict ages or places.", "age", "location", name="by", default="age"),
    number(
        "mixing.months", "The plan's length; its own, or else 6, by default.", "months",
        least=0.1, most=120,
    ),
    choice(
        "mixing.minimise", "Deaths, or years of life lost.", "deaths", "yll",
        name="minimise", default="deaths",
    ),
    fraction("mixing.floor", "The lowest factor allowed.", "floor", most=0.99, default=0.1),
    number(
        "mixing.hospital_cap", "The most people in hospital on any day.", "hospital_cap",
        positive=True, unit="beds",
    ),
    fraction(
        "mixing.robust", "Meet the goal in this share of posterior draws too.", "robust", least=0.01
    ),
    fraction("mixing.after", "The factor that stays when the plan ends.", "after", default=1),
    number(
        "mixing.waning_days", "How long immunity lasts; by default for ever.", "waning_days",
        least=1, unit="days",
    ),
    fraction(
        "mixing.severity", "A reinfection's chance of symptoms, relative to a first's.", "severity"
    ),
    choice(
        "mixing.objective",
        "A likelihood for counts, by default. The paper's weighs a whole series as one "
        "observation, and is the default with --as-published. gaussian has normal errors.",
        "counts", "paper", "gaussian", name="objective",
    ),
    number("mixing.drift_sd", "The sd of log contacts about what mobility predicts.", most=1),
    fraction(
        "mixing.serology_sd",
        "The standard error of a survey of the recovered share.",
        positive=True,
    ),
    structure(
        "mixing.priors.*",
        "A prior for a parameter that is not to have the usual one. A number fixes it.",
        one_of(NUMBER, _PRIOR),
    ),
]
# fmt: on
