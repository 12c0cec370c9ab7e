"""Photos."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "photo",
        sa.Column("hash", sa.String(), nullable=False),
        sa.Column("preview", sa.LargeBinary(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("hash", name="pk_photo"),
    )
    for act in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER no_{act}_photo BEFORE {act} ON photo "
            "BEGIN SELECT RAISE(ABORT, 'A hydroassess store is only ever added to.'); END"
        )
