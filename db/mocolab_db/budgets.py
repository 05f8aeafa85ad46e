"""Finding the results at an experiment's budgets, some of which may depend on the instance."""

from collections.abc import Sequence

import sqlalchemy as sa

from mocolab.experiments.budgets import budget_factor, budget_of
from mocolab_db.schema import instance, result, run


def at_budgets(keys: Sequence[int]) -> sa.ColumnElement[bool]:
    """A condition on results that are joined with their runs."""
    positions = sa.select(instance.c.positions).where(instance.c.id == run.c.instance_id).correlate(run)
    length = sa.cast(positions.scalar_subquery(), sa.BigInteger)
    factors = filter(None, (budget_factor(budget_of(key)) for key in keys))
    return sa.or_(result.c.budget.in_(keys), *(result.c.budget == factor * length for factor in factors))
