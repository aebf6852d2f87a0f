"""The parameters of the firm-leverage economy."""

from dataclasses import dataclass

from abm.core.parameters import Parameters, parameter

REGULATIONS = ("basel2", "basel1", "none")


# fmt: off
@dataclass(frozen=True)
class FirmLeverageParameters(Parameters):
    """A period is a quarter. `symbol` is that of Drumond and Jorge (2008)."""

    regulation: str = parameter(
        "basel2", "Weights that follow each borrower's leverage, flat ones, or no requirement",
        "printed", choices=REGULATIONS, instrument=True)
    capital_requirement: float = parameter(
        0.08, "Bank equity required per unit of risk-weighted loans",
        "printed", 0, 0.3, limits=(0, 0.4), instrument=True)
    risk_weight_intercept: float = parameter(
        -1.0, "Basel II weight, before the part that follows leverage",
        "printed", -5, 3, symbol="a")
    risk_weight_slope: float = parameter(
        1.0, "Rise of the Basel II weight with assets over net worth",
        "printed", 0, 2, limits=(0, 5), symbol="b")
    leverage_cap: float = parameter(
        3.0, "Assets over net worth above which a firm is priced as if at this level",
        "printed", 1.1, 20)
    cap_rule: str = parameter(
        "printed", "Above the cap, debt stops rising with the loan, or lets the bank break even",
        "chosen", choices=("printed", "break_even"))
    contract_foc: str = parameter(
        "printed", "The contract's first-order condition as printed, or the true optimum",
        "chosen", choices=("printed", "exact"))

    productivity: float = parameter(
        0.1, "Output of one unit of capital, in normal times",
        "printed", 0.01, 2, limits=(0.001, 2), symbol="A")
    returns_to_scale: float = parameter(
        0.9, "Elasticity of a firm's output to its capital",
        "printed", 0.1, 0.99, symbol="alpha")
    depreciation: float = parameter(
        0.025, "Share of capital that wears out in a quarter",
        "printed", 0.001, 0.1, limits=(0.001, 0.3), symbol="delta")
    investment_elasticity: float = parameter(
        0.9, "Elasticity of investment to the price of capital",
        "printed", 0.01, 5, symbol="phi")
    monitoring_cost: float = parameter(
        0.12, "Share of a defaulter's value that the bank spends on checking it",
        "printed", 0, 0.6, symbol="mu")
    idiosyncratic_sd: float = parameter(
        0.6, "Standard deviation of the logarithm of a firm's own draw",
        "printed", 0.05, 1.2)
    retention_rate: float = parameter(
        0.5, "Share of its wealth that an entrepreneur keeps in the firm",
        "printed", 0.05, 0.85, limits=(0.05, 0.95), symbol="gamma")
    entrepreneur_endowment: float = parameter(
        1.0, "What each entrepreneur receives from outside each quarter",
        "printed", 0.01, 100, symbol="We")

    discount_factor: float = parameter(
        0.9818, "The household's discount factor where there is a requirement",
        "printed", 0.9, 0.9999, symbol="beta")
    unregulated_discount_factor: float = parameter(
        0.99, "Its discount factor where there is none, from the deposit rate of table 1",
        "derived", 0.9, 0.9999)
    liquidity_weight: float = parameter(
        0.5084, "Weight of deposits in its utility; zero where there is no requirement",
        "printed", 0, 5)
    household_endowment: float = parameter(
        0.0052, "What it receives from outside, fitted once to the Basel I deposit rate",
        "chosen", 0, 0.3, limits=(0, 1), symbol="Wh")

    shock_persistence: float = parameter(
        0.75, "Share of a shock to productivity or to either return that is left a quarter later",
        "printed", 0, 0.99, symbol="rho")
    productivity_sd: float = parameter(
        0.01, "Size of a productivity shock, as a share of productivity",
        "chosen", 0, 0.1)
    deposit_rate_shock_size: float = parameter(
        0.001, "Size of a shock to the gross return on deposits, as a share of it",
        "printed", 0, 0.01)
    equity_return_shock_size: float = parameter(
        0.005, "Size of a shock to the gross return on bank equity, as a share of it",
        "printed", 0, 0.05)

    capital_points: int = parameter(
        15, "Nodes of the grid of capital",
        "chosen", 9, 101)
    net_worth_points: int = parameter(
        100, "Nodes of the grid of net worth",
        "chosen", 20, 300)
    shock_points: int = parameter(
        60, "Nodes that stand for a firm's own draw in the solution",
        "chosen", 10, 200)
    # fmt: on

    @property
    def regulated(self) -> bool:
        """Whether the bank must hold equity."""
        return self.regulation != "none"

    @property
    def requirement(self) -> float:
        """The capital requirement under this regulation."""
        return self.capital_requirement * self.regulated

    @property
    def patience(self) -> float:
        """The household's discount factor under this regulation."""
        return self.discount_factor if self.regulated else self.unregulated_discount_factor

    @property
    def liking_for_deposits(self) -> float:
        """The weight of deposits in its utility under this regulation."""
        return self.liquidity_weight * self.regulated
