import os
import platform
import sys
import warnings

from . import (
    accuracy,
    against_release,
    coupling,
    currents,
    fields,
    fitting,
    large_school,
    location,
    packing,
    peers,
    resources,
    schooling,
    throughput,
)

SECTIONS = {
    "ensembles": throughput.ensembles,
    "haswell": throughput.as_haswell,
    "peers": peers.mesa_and_smoldyn,
    "release": against_release.step_and_small_runs,
    "commands": against_release.whole_commands,
    "geometry": throughput.geometry,
    "coupling": coupling.species_and_fields,
    "scipy": coupling.against_scipy,
    "location": location.million_points,
    "large-school": large_school.all_pairs,
    "cutoff": large_school.cutoff,
    "schooling": schooling.shape,
    "attention": schooling.cost,
    "tide": currents.tide,
    "fishway": currents.fishway,
    "packing": packing.packing,
    "waiting": resources.waiting,
    "tenfold": resources.tenfold,
    "million": resources.million_trials,
    "accuracy": accuracy.time_to_accuracy,
    "fields": fields.estimates,
    "fit": fitting.recovery,
    "fit-kicks": fitting.recovery_of_kicks,
    "zebrafish": fitting.zebrafish,
}

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"Unknown section {', '.join(unknown)}. Choose from: {', '.join(SECTIONS)}")
warnings.filterwarnings("ignore", "time.step: ")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or SECTIONS:
    print(f"\n{name}: {SECTIONS[name].__doc__}", flush=True)
    SECTIONS[name]()
