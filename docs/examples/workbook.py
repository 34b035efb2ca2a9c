# %% [markdown]
# # A planner's workbook
#
# A paint shop has one spray booth and eight orders. The parts for each order arrive at different
# times, and changing the colour takes time. This example goes from the planner's workbook to a
# timetable and a Gantt chart. It needs pandas and openpyxl, but only to write and show the tables.
#
# ## The workbook
#
# You would have this file already. Its first sheet lists the orders, with dates and headers as a
# planner writes them. "Ready" is the release date, and "Penalty" is the cost of each hour late.

# %%
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import pandas as pd

import twtq_pl as twtq

orders = pd.DataFrame(
    [
        ("Doors", "white", 90, "2027-03-01 06:00", "2027-03-01 10:00", 40),
        ("Gate", "black", 60, "2027-03-01 06:00", "2027-03-01 09:00", 60),
        ("Shelves", "white", 45, "2027-03-01 08:30", "2027-03-01 13:30", 20),
        ("Lockers", "red", 120, "2027-03-01 07:00", "2027-03-01 13:00", 30),
        ("Railings", "black", 75, "2027-03-01 09:00", "2027-03-01 11:30", 20),
        ("Cabinets", "white", 60, "2027-03-01 06:30", "2027-03-01 12:00", 50),
        ("Signs", "red", 30, "2027-03-01 10:00", "2027-03-01 12:30", 80),
        ("Frames", "black", 45, "2027-03-01 17:00", "2027-03-01 18:00", 30),
    ],
    columns=["Order", "Colour", "Duration (min)", "Ready", "Due", "Penalty (EUR/h)"],
).astype({"Ready": "datetime64[s]", "Due": "datetime64[s]"})
orders.set_index("Order")

# %% [markdown]
# The second sheet has the minutes that a change of colour takes, from the row's colour to the
# column's. Going back to white is slow. The row "Start" is the set-up of the day's first order.

# %%
changeovers = pd.DataFrame(
    [[15, 15, 15], [0, 15, 15], [45, 0, 15], [60, 30, 0]],
    index=pd.Index(["Start", "white", "red", "black"], name="Set-up (min)"),
    columns=["white", "red", "black"],
)

folder = TemporaryDirectory()
path = f"{folder.name}/paint_shop.xlsx"
with pd.ExcelWriter(path) as workbook:
    orders.to_excel(workbook, sheet_name="Orders", index=False)
    changeovers.to_excel(workbook, sheet_name="Changeovers")
changeovers.rename_axis(columns="to")

# %% [markdown]
# ## Reading it
#
# The workbook has calendar dates, so we say when the machine starts and which unit of time we want.
# The reader infers the rest, and matches the changeovers' labels to the column "Colour". Always
# check its summary of what it read. If that is wrong, see [Input files](../input-files.md).

# %%
jobs = twtq.read_instance(path, start_date="2027-03-01T06:00", time_unit="hours")
print(*jobs.reading, *jobs.notes, sep="\n")

# %% [markdown]
# ## Solving it
#
# `solve` minimises the weighted tardiness, which here is the penalty in euros. For so few jobs it
# runs [adaptive search](../searches.md#adaptive-search) on a simulator, and a classical check then
# says whether the answer is optimal. The command does the same:
#
# ```console
# twtq solve paint_shop.xlsx --start-date 2027-03-01T06:00 --time-unit hours
# ```

# %%
result = twtq.solve(jobs, seed=0)
assert result.optimal
print(f"The least penalty is {result.cost} EUR.")
pd.DataFrame([dict(slot) for slot in result.schedule]).set_index("job")

# %% [markdown]
# Times are hours from the start. The Gantt chart shows the set-ups, and where the booth waits for
# parts.

# %%
figure, ax = plt.subplots(figsize=(8, 4.2), layout="constrained")
twtq.plot_schedule(result, ax=ax)
plt.show()

# %% [markdown]
# To hand the plan back to the shop, turn the hours into times of day. Round them, because the
# hours are floats, and a time just short of 09:10 would print as 09:09.

# %%
opening = pd.Timestamp("2027-03-01 06:00")
for slot in result.schedule:
    start, finish = (opening + pd.to_timedelta([slot.start, slot.finish], unit="h")).round("min")
    print(f"{start:%H:%M} to {finish:%H:%M}  {slot.job}")

# %% [markdown]
# ## Was it worth it?
#
# A planner might otherwise follow a simple rule, such as the earliest due date first (EDD). The
# result holds the cost of each [dispatch rule](../classical.md) that suits these jobs.

# %%
figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
twtq.plot_baselines(result, ax=ax)
plt.show()

# %% [markdown]
# ## Another goal
#
# The same workbook works with [every objective](../scheduling.md#objectives). If you only want the
# schedule, use the classical local search, which also handles thousands of jobs. Here it looks for
# the least total weight of late orders, and then for the least lateness of the latest order.

# %%
for objective in ("tardy-jobs", "max-lateness"):
    other = twtq.solve(jobs, method="local-search", objective=objective, seed=0)
    print(f"{objective}: {other.cost}, with a penalty of {float(jobs.cost(other.sequence))} EUR")
    print("   ", *other.sequence)
