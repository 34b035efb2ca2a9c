"""The success probability against noise for each encoding, and on IBM's fake backends."""

from matplotlib.figure import Figure

import twtq_pl as twtq

from experiments.harness import Experiment

if __name__ == "__main__":
    experiment = Experiment(__file__)
    runs = twtq.load_runs(experiment.sweep("experiments/noise", small={"shots": 100}))
    ax = Figure((6.4, 4.2), layout="constrained").subplots()
    twtq.plot_sweep(runs, "depolarising_noise", "success_probability", by="encoding", ax=ax)
    experiment.figure(ax.figure)

    small = {"shots": 1000, "grid.device_options": [{"backend": "fake_manila"}]}
    rows = [
        {
            "backend": run.settings.device_options["backend"],
            "calls": run.result.calls_per_shot,
            "success probability": run.result.success_probability,
            **dict(zip(("low", "high"), run.result.intervals["success_probability"], strict=True)),
        }
        for run in twtq.load_runs(experiment.sweep("experiments/noise_on_fakes", small))
    ]
    experiment.table("The index encoding on fake backends, with 95% intervals", rows)
