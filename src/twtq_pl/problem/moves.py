"""The kinds of move by which a job can leave its position in a guide."""

from typing import Literal

Move = Literal["pull", "push", "swap"]
"""`pull` inserts the job earlier, `push` later, and `swap` exchanges it with an earlier job."""
