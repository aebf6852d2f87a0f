"""The parameters that are numbers or choices, with their ranges."""

from dataclasses import dataclass

from abm.core.parameters import Parameters, parameter

LOWEST_DEFAULT_RATE = 0.003
HIGHEST_DEFAULT_RATE = 0.03


# fmt: off
@dataclass(frozen=True)
class Declared(Parameters):
    """A period is a quarter, but rates are yearly where their meaning says so.

    The opening state is inferred from those that are `structural`, so they hold for a whole run.
    """

    # The country
    loans_to_gdp: float = parameter(
        1.3, "Banks' loans over a year's output; it converts the table's money",
        "chosen", 0.3, 1.8, structural=True)
    wealth_to_gdp: float = parameter(
        4.0, "Households' wealth over a year's output",
        "chosen", 2.5, 7, structural=True)
    export_share: float = parameter(
        0.35, "Exports over output",
        "chosen", 0.1, 0.7, structural=True)
    unemployment: float = parameter(
        0.07, "Normal rate of unemployment",
        "chosen", 0.03, 0.2, structural=True)
    tax_rate: float = parameter(
        0.3, "Normal tax on wages and on entrepreneurs' draws",
        "chosen", 0.15, 0.5)
    replacement_rate: float = parameter(
        0.5, "Unemployment benefit over the wage after tax",
        "chosen", 0.2, 0.8)
    neutral_rate: float = parameter(
        0.02, "Normal policy rate, a year",
        "chosen", 0, 0.04, structural=True)
    loan_spread: float = parameter(
        0.02, "Normal loan rate over the policy rate, a year",
        "chosen", 0.01, 0.06, structural=True)
    default_rate: float = parameter(
        0.0, "Firms that default in a normal year, from 0.003; 0 follows the table's risk weights",
        "chosen", 0, 0.03, structural=True)
    return_on_equity: float = parameter(
        0.08, "Banks' normal return on equity, a year",
        "chosen", 0.05, 0.18, structural=True)
    securities_duration: float = parameter(
        4.0, "Duration of banks' securities, in years",
        "chosen", 0, 10, structural=True)
    pool_beyond: int = parameter(
        0, "Keep this many of the largest banks, and pool the rest into one; 0 pools none",
        "chosen", 0, 999, structural=True)

    # Households
    risk_aversion: float = parameter(
        2.0, "Households' relative risk aversion",
        "chosen", 1, 5, structural=True)
    skill_dispersion: float = parameter(
        0.6, "Standard deviation of the logarithm of skill",
        "chosen", 0, 0.9, structural=True)
    separation_rate: float = parameter(
        0.025, "Normal chance of losing a job, a quarter",
        "chosen", 0.01, 0.06, structural=True)
    bottom_half_wealth: float = parameter(
        0.05, "Share of wealth that the impatient half holds",
        "chosen", 0.01, 0.15, structural=True)
    enterprising_wealth: float = parameter(
        0.6, "Share of wealth that the enterprising 15% hold",
        "chosen", 0.3, 0.75, structural=True)
    anchoring: float = parameter(
        0.5, "Share of any departure from normal that agents expect to pass",
        "chosen", 0.4, 0.9, structural=True)
    job_loss_scar: float = parameter(
        0.0, "Share of pay lost with a job that goes in a slump; the loss fades by 2% a quarter",
        "chosen", 0, 0.3)

    # Firms, jobs and goods
    loan_to_value: float = parameter(
        0.55, "A new firm's loan over the value of its plant",
        "chosen", 0.4, 0.65, structural=True)
    loan_maturity: float = parameter(
        4.0, "Mean life of a loan, in years",
        "chosen", 2, 8, structural=True)
    foreclosure_cost: float = parameter(
        0.35, "Share of a defaulter's plant that is lost",
        "chosen", 0.1, 0.6)
    depreciation: float = parameter(
        0.08, "Wear of plant, a year",
        "chosen", 0.05, 0.1)
    firm_equity_premium: float = parameter(
        0.06, "What firms' owners require over the neutral rate, a year",
        "chosen", 0.03, 0.08, structural=True)
    hurdle_dispersion: float = parameter(
        0.06, "How widely the gain that it takes to start a firm varies",
        "chosen", 0.04, 0.2)
    plant_elasticity: float = parameter(
        4.5, "Elasticity of new plant to its price",
        "chosen", 2, 6)
    risk_cyclicality: float = parameter(
        5.0, "Percent by which firms' risk rises when output is 1% lower",
        "chosen", 0, 8)
    premium_sensitivity: float = parameter(
        0.2, "How far low foreign demand raises what firms' owners require",
        "chosen", 0, 0.5)
    job_elasticity: float = parameter(
        0.45, "Elasticity of jobs to sales over the wage",
        "chosen", 0.2, 0.7)
    hiring_speed: float = parameter(
        0.35, "Share of the way to the jobs they want that firms go in a quarter",
        "chosen", 0.1, 0.6)
    wage_flexibility: float = parameter(
        1.3, "Percent by which a point of unemployment lowers the wage, in the end",
        "chosen", 0.5, 3)
    supply_elasticity: float = parameter(
        3.0, "Elasticity of output to the price of home goods",
        "chosen", 1, 5)

    # Banks
    comfort_width: float = parameter(
        0.12, "How fast a bank's unease grows under its target, as a share of the way to failure",
        "chosen", 0.08, 0.4)
    payout_rigidity: float = parameter(
        90.0, "Cost to a bank of moving its payout",
        "chosen", 40, 200)
    lending_rigidity: float = parameter(
        1.0, "Cost to a bank of changing the size of its loan book",
        "chosen", 0.5, 4)
    issue_cost: float = parameter(
        0.3, "Cost of a unit of new shares in calm times",
        "chosen", 0.05, 1)
    stressed_issue_cost: float = parameter(
        1.5, "Cost of a unit of new shares under stress",
        "chosen", 0.3, 3)
    buffer_stigma: float = parameter(
        0.01, "Cost of being inside the buffers, a year, per unit of risk-weighted assets",
        "chosen", 0, 0.03)
    risk_weight_cyclicality: float = parameter(
        0.1, "Elasticity of loans' risk weights to recent losses",
        "chosen", 0, 0.25)
    loss_dispersion: float = parameter(
        0.4, "Standard deviation of the logarithm of a loss_sensitivity that is drawn",
        "chosen", 0, 1, structural=True)
    nonbank_elasticity: float = parameter(
        1.0, "The fund's new loans, in percent of all loans, for a point of excess spread",
        "chosen", 0.25, 4)
    capital_shift: float = parameter(
        0.0, "Added to every bank's opening capital ratio, in exchange for deposits",
        "chosen", -0.06, 0.1, structural=True)
    loan_elasticity: float = parameter(
        100.0, "Percent of its new borrowers that a bank loses by charging a point more",
        "chosen", 50, 400)
    risk_seeking_effect: float = parameter(
        0.0, "Elasticity of firms' risk to the mean risk_appetite of their lenders",
        "chosen", 0, 0.5)

    # Liquidity and the network
    run_share: float = parameter(
        0.5, "Most of a bank's uninsured creditors who leave in a quarter",
        "chosen", 0, 0.9)
    run_noise: float = parameter(
        0.01, "Noise in what creditors see of a bank's capital ratio",
        "chosen", 0.003, 0.02)
    fire_sale_impact: float = parameter(
        0.15, "Fall in the logarithm of securities' price if banks sold all of theirs",
        "chosen", 0, 0.5)
    loan_sale_discount: float = parameter(
        0.25, "Discount at which a bank in a run sells loans",
        "chosen", 0.05, 0.5)
    liquidity_cost: float = parameter(
        0.005, "How far reserves earn under the policy rate, a year",
        "chosen", 0, 0.02)
    deposit_elasticity: float = parameter(
        50.0, "Percent more deposits that a point more of interest brings",
        "chosen", 20, 200)
    links_per_bank: float = parameter(
        6.0, "Interbank links for each bank at the opening",
        "chosen", 1, 20, structural=True)
    link_noise: float = parameter(
        1.0, "Standard deviation of the logarithm of two banks' affinity",
        "chosen", 0, 2, structural=True)

    # Policy
    capital_requirement: float = parameter(
        0.045, "Least common equity over risk-weighted assets, unless the table gives one",
        "printed", 0, 0.12, instrument=True)
    conservation_buffer: float = parameter(
        0.025, "Buffer above the minimum, inside which payouts are limited",
        "printed", 0, 0.05)
    systemic_buffer: float = parameter(
        0.02, "Further buffer that stands for all add-ons",
        "chosen", 0, 0.05)
    countercyclical_buffer: float = parameter(
        0.0, "Further buffer that is released in a slump",
        "chosen", 0, 0.04, instrument=True)
    release_gap: float = parameter(
        -0.02, "Output gap under which that buffer is released",
        "chosen", -0.06, -0.01)
    leverage_requirement: float = parameter(
        0.0, "Least common equity over all assets",
        "chosen", 0, 0.06)
    failure_ratio: float = parameter(
        0.03, "Capital ratio under which a bank is resolved",
        "chosen", 0, 0.045, structural=True)
    large_exposure_limit: float = parameter(
        0.25, "Most that a bank may lend to another, over its own equity",
        "printed", 0.05, 2)
    liquidity_requirement: float = parameter(
        1.0, "Least liquid assets over a month's stressed outflows",
        "printed", 0, 2)
    last_resort: bool = parameter(
        True, "Whether the central bank lends to a solvent bank in a run",
        "chosen", instrument=True)
    penalty_spread: float = parameter(
        0.01, "What those loans cost over the policy rate, a year",
        "chosen", 0, 0.05)
    securities_haircut: float = parameter(
        0.05, "Haircut on securities pledged to the central bank",
        "chosen", 0, 0.5)
    loan_haircut: float = parameter(
        0.6, "Haircut on loans pledged to the central bank",
        "chosen", 0.2, 1)
    rate_response: float = parameter(
        1.0, "Points off the yearly policy rate for a point of unemployment",
        "chosen", 0, 2, instrument=True)
    lowest_rate: float = parameter(
        -0.01, "Floor under the policy rate, a year",
        "chosen", -0.03, 0)
    resolution: str = parameter(
        "bail-in", "Who fills a failed bank's hole first: uninsured creditors, or the treasury",
        "chosen", choices=("bail-in", "bail-out"), instrument=True)
    resolution_cost: float = parameter(
        0.03, "Cost of resolving a bank, over its loans",
        "chosen", 0, 0.15)
    resolution_quarters: int = parameter(
        4, "Quarters that a failed bank stays in resolution",
        "chosen", 0, 8)
    resolved_lending: float = parameter(
        0.6, "Share of its maturing loans that a bank in resolution may renew",
        "chosen", 0.25, 1)
    resolution_cleanup: float = parameter(
        0.0, "Share of a failed bank's loss_sensitivity above 1 that the treasury takes over",
        "chosen", 0, 1)
# fmt: on
