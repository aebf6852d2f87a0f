"""The parameters of the bank-capital economy."""

from dataclasses import dataclass

from abm.core.parameters import Parameters, parameter
from abm.errors import InputError

VARIANTS = ("full", "bgg", "frictionless", "fixed_premium")
WITHOUT_ACCELERATOR = ("frictionless", "fixed_premium")


# fmt: off
@dataclass(frozen=True)
class BankCapitalParameters(Parameters):
    """A period is a quarter. `symbol` is that of Zhang (2009)."""

    capital_requirement: float = parameter(
        0.08, "Equity over loans below which a bank counts as in default",
        "printed", 0, 0.25, limits=(0, 0.3), instrument=True)
    inflation_response: float = parameter(
        1.2, "Response of the policy rate to last quarter's inflation",
        "printed", 0.5, 12, limits=(0, 20), symbol="rho_pi", instrument=True)
    rate_smoothing: float = parameter(
        0.65, "Weight of last quarter's policy rate in this quarter's",
        "printed", 0, 0.99, symbol="rho_r", instrument=True)
    variant: str = parameter(
        "full", "With bank default; without it; and also with all spreads or the firms' frozen",
        "chosen", choices=VARIANTS)

    discount_factor: float = parameter(
        0.988, "The household's discount factor",
        "printed", 0.9, 0.9999, symbol="beta")
    leisure_weight: float = parameter(
        1.6179716, "Weight of leisure in its utility, fitted to hours of 0.3",
        "derived", 0.01, 5, limits=(0.01, 20), symbol="rho")
    deposit_exponent: float = parameter(
        -3.655491336, "Elasticity of its marginal utility of deposits, fitted to their premium",
        "derived", -20, -1.5, limits=(-20, -0.1), symbol="varphi")
    fixed_liquidity_premium: bool = parameter(
        False, "Whether the premium on deposits keeps to its steady state, as in footnote 7",
        "chosen")
    capital_share: float = parameter(
        0.33, "Share of capital in production",
        "printed", 0.05, 0.7, symbol="alpha_k")
    entrepreneur_labour_share: float = parameter(
        0.00956, "Share of sales paid to entrepreneurs as a wage",
        "printed", 1e-05, 0.2, symbol="alpha_e")
    banker_labour_share: float = parameter(
        0.00044, "Share of sales paid to the bank, which adds it to equity",
        "printed", 0.0002, 0.005, limits=(1e-06, 0.2), symbol="alpha_b")
    depreciation: float = parameter(
        0.025, "Share of capital that wears out in a quarter",
        "printed", 0.001, 0.2, symbol="delta")
    adjustment_cost: float = parameter(
        2.0, "Rise in the price of capital with the rate of investment",
        "printed", 0.01, 200, symbol="chi")
    demand_elasticity: float = parameter(
        6.0, "Elasticity of demand for one retailer's goods",
        "printed", 3, 100, limits=(1.1, 100), symbol="epsilon")
    price_stickiness: float = parameter(
        0.75, "Share of retailers who cannot change their price in a quarter",
        "printed", 0.01, 0.95, limits=(0.01, 0.99), symbol="theta")

    monitoring_cost: float = parameter(
        0.12, "Share of a defaulter's assets that the bank spends on checking it",
        "printed", 0.001, 0.9, symbol="mu")
    idiosyncratic_volatility: float = parameter(
        0.265, "Standard deviation of the logarithm of a project's draw; printed as a variance",
        "printed", 0.05, 1, symbol="sigma")
    entrepreneur_survival: float = parameter(
        0.9862, "Chance that an entrepreneur stays, fitted to the default rate; printed as 0.981",
        "derived", 0.5, 0.9999, symbol="gamma")
    net_worth_pooling: float = parameter(
        0.3, "Share of their wealth that entrepreneurs pool each quarter",
        "chosen", 0, 1)
    stratify_draws: bool = parameter(
        True, "Whether N entrepreneurs are dealt one draw from each Nth of the distribution",
        "chosen")
    rescale_draws: bool = parameter(
        True, "Whether draws are scaled so that luck moves capital but does not change its total",
        "chosen")

    equity_repair: bool = parameter(
        True, "Whether equity drains at equity_outflow, or as printed by bank default",
        "chosen")
    equity_outflow: float = parameter(
        0.000885106165, "Share of bank equity that leaves each quarter, fitted to a ratio of 10%",
        "derived", 0.0001, 0.0025, limits=(1e-05, 0.2))
    equity_stabiliser: float = parameter(
        0.0, "Share of the gap to normal bank equity that the household closes each quarter",
        "chosen", 0, 1)
    capital_ratio_dispersion: float = parameter(
        0.07949443068, "Deviation of banks' log capital ratios, fitted to 1% defaulting a year",
        "derived", 0.005, 1)
    bank_default_headroom: float = parameter(
        0.1, "Most that the chance of bank default may rise above normal, among agents",
        "chosen", 0.001, 0.5)

    technology_persistence: float = parameter(
        0.9, "Persistence of log technology",
        "printed", 0, 0.999, symbol="rho_a")
    technology_shock_size: float = parameter(
        0.0056, "Size of a shock to log technology",
        "printed", 0, 0.1)
    monetary_shock_size: float = parameter(
        0.0025, "Size of a shock to the policy rate, a quarter",
        "chosen", 0, 0.05)
    bank_capital_shock_size: float = parameter(
        0.01, "Size of a loss of bank equity, as a share of it",
        "chosen", 0, 1)
    # fmt: on

    def check(self) -> None:
        """The household must be left a share of production."""
        if self.labour_share < 0.05:
            raise InputError(
                "capital_share, entrepreneur_labour_share and banker_labour_share must sum to "
                "at most 0.95"
            )

    @property
    def labour_share(self) -> float:
        """The household's share of sales."""
        return 1.0 - self.capital_share - self.entrepreneur_labour_share - self.banker_labour_share
