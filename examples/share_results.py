"""How do I hand a trial to someone else?

This writes every kind of output: netCDF, a report, a ParaView scene, trackers' formats, a GIF, an
MP4 and figures.
"""

from _common import GEOMETRY, output_folder

import fem_forage as ff

out = output_folder(__file__)
for source in ("paper-2", GEOMETRY / "round_tank.toml"):
    scenario = ff.load(source).with_values({"time.save_interval": 2})
    folder = out / scenario.title
    ff.simulate(scenario, seed=1, out=folder, overwrite=True).close()

    with ff.load_result(folder) as trial:
        print(trial, "largest diameter:", float(trial.data["diameter"].max()))
        ff.write_paraview(trial, folder, overwrite=True)
        ff.write_report(trial, folder / "report.html", overwrite=True)
        for name in ("tracks.csv", "movement.nc", "idtracker.h5"):
            ff.export_tracks(trial, folder / name, overwrite=True)
        ff.animate(trial, folder / "school.gif", frames=15, fps=5, overwrite=True)
        try:
            ff.animate(trial, folder / "school.mp4", frames=15, fps=5, overwrite=True)
        except ff.InputError as error:  # ffmpeg is optional
            print("No MP4:", error)
        figure = ff.plot.snapshot(trial, time=8).figure
        figure.savefig(folder / "snapshot.pdf")
figure.savefig(out / "figure.png", bbox_inches="tight")
