"""A result says whether its run read the instance. Of earlier results that is not known."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("moco_result", sa.Column("read_instance", sa.Boolean))
