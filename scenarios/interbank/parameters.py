"""The parameters of the interbank economy."""

from dataclasses import dataclass

from abm.core.parameters import Parameters, parameter
from abm.scenarios.interbank.solver.calibration import BASELINE, PRINTED

# Twelve digits are the same on every machine. They stay fixed when other parameters change.
_DERIVED = {name: float(f"{value:.12g}") for name, value in BASELINE.derived.items()}


# fmt: off
@dataclass(frozen=True)
class InterbankParameters(Parameters):
    """A period is a quarter. `symbol` is that of de Walque, Pierrard and Rouabah (2009)."""

    liquidity_response: float = parameter(
        0.0, "Central bank lending per unit of the interbank rate above normal",
        "printed", 0, 1000, symbol="nu", instrument=True)
    capital_requirement: float = parameter(
        PRINTED["capital_requirement"], "Own funds required per unit of risk-weighted assets",
        "printed", 0, 0.2, limits=(0, 0.5), symbol="k", instrument=True)
    regulation: str = parameter(
        "basel1", "Whether the weight on loans is flat or follows expected repayment",
        "printed", choices=("basel1", "basel2"), instrument=True)
    risk_sensitivity: float = parameter(
        100.0, "Elasticity of the weight on loans to expected repayment, under Basel II",
        "printed", 0, 1000, symbol="eta")
    endogenous_default: bool = parameter(
        True, "Whether firms and merchant banks choose what to repay, or keep to normal",
        "printed")
    loan_risk_weight: float = parameter(
        PRINTED["loan_risk_weight"], "Risk weight of loans to firms",
        "printed", 0.01, 3)
    book_risk_weight: float = parameter(
        PRINTED["book_risk_weight"], "Risk weight of the market book",
        "printed", 0.01, 3)
    interbank_risk_weight: float = parameter(
        PRINTED["interbank_risk_weight"], "Risk weight of loans to banks; printed as 0.05",
        "derived", 0, 0.6, limits=(0, 3))
    interbank_risk_sensitivity: float = parameter(
        0.0, "Elasticity of the weight on loans to banks to their expected repayment",
        "chosen", 0, 500, limits=(0, 1000))

    productivity_persistence: float = parameter(
        0.95, "Persistence of log productivity",
        "printed", 0, 0.999)
    productivity_sd: float = parameter(
        0.01, "Standard deviation of the aggregate productivity shock",
        "printed", 0, 0.1)
    book_persistence: float = parameter(
        0.5, "Persistence of the log return on the market book",
        "printed", 0, 0.999)
    book_sd: float = parameter(
        0.1, "Standard deviation of the aggregate market-book shock",
        "printed", 0, 1)
    shock_correlation: float = parameter(
        0.0, "Correlation of random productivity shocks with adverse market-book shocks",
        "printed", -1, 1)

    discount_factor: float = parameter(
        _DERIVED["discount_factor"], "Weight that the household puts on next quarter",
        "derived", 0.98, 0.9999, limits=(0.9, 0.9999), symbol="beta")
    leisure_weight: float = parameter(
        _DERIVED["leisure_weight"], "Weight of leisure in the household's utility",
        "derived", 0.1, 9, limits=(0.1, 50), symbol="m")
    deposit_target: float = parameter(
        _DERIVED["deposit_target"], "Deposits that the household likes to hold",
        "derived", 0.01, 1.5, limits=(0.01, 5))
    deposit_adjustment_cost: float = parameter(
        0.01, "Its dislike of holding more or less; without one, deposits are undetermined",
        "printed", 1e-6, 10, symbol="chi")

    capital_share: float = parameter(
        PRINTED["capital_share"], "Share of capital in production",
        "printed", 0.25, 0.6, limits=(0.1, 0.6), symbol="mu")
    depreciation: float = parameter(
        PRINTED["depreciation"], "Share of capital that wears out in a quarter",
        "printed", 0.001, 0.2, symbol="tau")
    firm_default_cost: float = parameter(
        _DERIVED["firm_default_cost"], "Weight of a firm's search cost, the quarter after default",
        "derived", 5, 10_000, limits=(1, 10_000), symbol="gamma")
    firm_default_stigma: float = parameter(
        _DERIVED["firm_default_stigma"], "A firm's dislike of defaulting",
        "derived", 0, 0.18, limits=(0, 1), symbol="d_f")

    bank_default_cost: float = parameter(
        _DERIVED["bank_default_cost"], "Weight of a merchant bank's search cost after default",
        "derived", 2, 2000, limits=(1, 100_000), symbol="omega^b")
    bank_default_stigma: float = parameter(
        _DERIVED["bank_default_stigma"], "A merchant bank's dislike of defaulting",
        "derived", 0.2, 20, limits=(0, 100), symbol="d_delta")
    mean_book_return: float = parameter(
        PRINTED["mean_book_return"], "Normal quarterly return on the market book",
        "printed", 0.01, 0.14, limits=(0.001, 0.2), symbol="rho")
    merchant_book: float = parameter(
        _DERIVED["merchant_book"], "Merchant banks' fixed holding of outside securities",
        "derived", 0.001, 3, limits=(0.001, 5), symbol="B^b")
    deposit_bank_book: float = parameter(
        _DERIVED["deposit_bank_book"], "Deposit banks' fixed holding of outside securities",
        "derived", 0.05, 5, limits=(0.001, 5), symbol="B^l")
    merchant_retention: float = parameter(
        PRINTED["retention"], "Share of profit that a merchant bank adds to own funds",
        "printed", 0.01, 1, symbol="v_b")
    deposit_bank_retention: float = parameter(
        PRINTED["retention"], "Share of profit that a deposit bank adds to own funds",
        "printed", 0.01, 1, symbol="v_l")
    merchant_buffer_utility: float = parameter(
        _DERIVED["merchant_buffer_utility"], "Its liking for own funds above the requirement",
        "derived", 0, 1000, symbol="d_F^b")
    deposit_bank_buffer_utility: float = parameter(
        _DERIVED["deposit_bank_buffer_utility"], "Its liking for own funds above the requirement",
        "derived", 0, 1000, symbol="d_F^l")
    merchant_insurance_cover: float = parameter(
        PRINTED["insurance_cover"], "Share of losses on firms that the insurance fund makes good",
        "printed", 0, 1, symbol="zeta_b")
    deposit_bank_insurance_cover: float = parameter(
        PRINTED["insurance_cover"], "Share of losses on banks that the insurance fund makes good",
        "printed", 0.5, 1, limits=(0, 1), symbol="zeta_l")
    merchant_insurance_premium: float = parameter(
        _DERIVED["merchant_insurance_premium"], "Share of own funds paid to the insurance fund",
        "derived", 0.001, 1, symbol="xi_b")
    deposit_bank_insurance_premium: float = parameter(
        _DERIVED["deposit_bank_insurance_premium"], "Share of own funds paid to the insurance fund",
        "derived", 0.001, 1, symbol="xi_l")

    merchant_banks: int = parameter(
        20, "Number of merchant banks",
        "chosen", 1, 20_000, structural=True)
    deposit_banks: int = parameter(
        10, "Number of deposit banks",
        "chosen", 1, 20_000, structural=True)
    size_dispersion: float = parameter(
        0.5, "Standard deviation of log size, among firms and among each kind of bank",
        "chosen", 0, 2, structural=True)
    interbank_slices: int = parameter(
        3, "Parts in which an interbank position is matched; more give more links",
        "chosen", 1, 50, structural=True)
    portfolio_cost: float = parameter(
        0.01, "Dislike of a position far from the mean, which pins each agent's own down",
        "chosen", 1e-4, 1, symbol="kappa")
    firm_productivity_sd: float = parameter(
        0.001, "Standard deviation of a firm's own productivity shock",
        "chosen", 0, 0.05)
    bank_book_sd: float = parameter(
        0.1, "Standard deviation of a bank's own market-book shock",
        "chosen", 0, 1)
    bank_stigma_sd: float = parameter(
        0.2, "Standard deviation of a merchant bank's stigma, as a share, drawn each quarter",
        "chosen", 0, 2)
# fmt: on
