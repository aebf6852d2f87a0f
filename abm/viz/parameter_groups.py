"""Sort an economy's parameters into groups by their names, with the few that matter first."""

import re
from collections.abc import Mapping

from abm.core.parameters import Parameter

MAIN = "Main"
_OTHER = "Other"
_ALSO_MAIN = {
    *("variant", "loans_to_gdp", "capital_shift", "default_rate", "discount_factor"),
    *("conservation_buffer", "systemic_buffer", "merchant_banks", "deposit_banks"),
}
# A name goes to the first group whose pattern it holds.
_PATTERNS = {
    "Solver": r"grid|points$|learning|_limit$(?<!loan_limit)(?<!exposure_limit)|draws|slices",
    "Regulation and policy": (
        r"requirement|buffer(?!_utility|_stigma)|risk_weight|risk_sensitivity|resol|exposure_limit"
        r"|haircut|_rule$|_cap$|lowest_rate|bond_rate|release|failure_ratio|licence|insurance"
        r"|guarantee|payout_shares|penalty|tax|neutral_rate"
    ),
    "Shocks": r"shock|persistence|^from_|^stay_|^productivity_sd|^book_sd|multipliers",
    "Funding and the network": (
        r"interbank|link|^run_|fire_sale|wholesale|liquidity_(cost|premium)|deposit(?!_bank)|securities"
        r"|loan_sale|term_premium|^fund_|^equity_(variance|risk)|unregulated"
    ),
    "Households": (
        r"discount_factor|risk_aversion|leisure|replacement|unemploy|retirement|death|consumption"
        r"|wealth|household|skill|separation|anchoring|scar|saver|saving|benefit|liquidity_weight"
    ),
    "Banks": (
        r"bank(?!ruptcy)|merchant|^equity_|on_equity|issue|rigidity|(?<!firm_default_)stigma|comfort|branch|operating|audit"
        r"|screening|book|capital_(ratio|shift)|loan_(spread|elasticity|rate|share)|_loan_rate"
        r"|loss_dispersion|size_dispersion|crowding|portfolio|pool_|behaviour|restructuring|fee"
    ),
    "Firms and production": (
        r"firm|entrepreneur|loan|default|return|probabilit|project|grade|region|correlation|cost"
        r"|depreciation|elasticity|productivity|capital_share|idiosyncratic|wage|hiring|idea|price"
        r"|profit|retention|net_worth|monitoring|export|hurdle|risk_|premium|demand|contract"
    ),
}
_ORDER = (
    *(MAIN, "Regulation and policy", "Banks", "Funding and the network"),
    *("Firms and production", "Households", "Shocks", "Solver", _OTHER),
)


def grouped(declared: Mapping[str, Parameter]) -> dict[str, list[str]]:
    """Return the names in each group that has any. Each name is in one group."""
    groups: dict[str, list[str]] = {title: [] for title in _ORDER}
    for name in sorted(declared, key=lambda name: not declared[name].instrument):
        matches = (title for title, pattern in _PATTERNS.items() if re.search(pattern, name))
        is_main = declared[name].instrument or name in _ALSO_MAIN
        groups[MAIN if is_main else next(matches, _OTHER)].append(name)
    return {title: names for title, names in groups.items() if names}


def matching(declared: Mapping[str, Parameter], words: str) -> list[str]:
    """Return the names of the parameters whose name, meaning or symbol holds every word."""
    wanted = words.lower().replace("_", " ").split()
    texts = {
        name: f"{name} {each.meaning} {each.symbol}".lower().replace("_", " ")
        for name, each in declared.items()
    }
    return [name for name, text in texts.items() if all(word in text for word in wanted)]
