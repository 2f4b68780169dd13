"""How the stock models report their draws."""

from catchbook.assess.stock import sampling
from catchbook.methods._base import Result


def under(scenario: str | None) -> str:
    """Names a catch scenario at the end of a phrase."""
    return f", {scenario} catch" if scenario else ""


def report_convergence(result: Result, chains: sampling.Chains, scenario: str | None) -> str:
    """Adds the diagnostics, and gives what a verdict must say about them."""
    result.add("mcmc_r_hat", chains.r_hat, scenario=scenario)
    result.add("mcmc_effective_draws", chains.effective_draws, scenario=scenario)
    result.add("mcmc_converged", float(chains.converged), scenario=scenario)
    measured = (
        f"R-hat {chains.r_hat:.3f} (limit {sampling.MAX_R_HAT}) and {chains.effective_draws:.0f} "
        f"effective draws (least {sampling.MIN_EFFECTIVE_DRAWS}) in the worst parameter"
    )
    if chains.divergent_share:
        measured += (
            f"; {chains.divergent_share:.1%} of steps diverged "
            f"(limit {sampling.MAX_DIVERGENT_SHARE:.0%})"
        )
    if chains.converged:
        result.notes.append(f"MCMC converged{under(scenario)}: {measured}.")
        return ""
    result.warnings.append(f"MCMC did not converge{under(scenario)}: {measured}. Raise mcmc_steps.")
    return " MCMC did not converge, so do not rely on these figures."
