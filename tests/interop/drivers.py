"""Run an SSP or an FMU in another master, in a process of its own, since those may crash.

    python drivers.py libcosim|ecos FILE STEP START COUNT NAME...

prints the named real variables after each step, as JSON.
"""

import json
import sys


def libcosim(file, step, start, count, names):
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    if file.endswith(".ssp"):
        execution = CosimExecution.from_ssp_file(file, step_size=round(step * 1e9))
    else:
        execution = CosimExecution.from_step_size(round(step * 1e9))
        execution.add_local_slave(CosimLocalSlave(file, "plant"))
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    places = []
    for name in names:
        part, variable = name.split(".", 1)
        index = execution.slave_index_from_instance_name(part)
        known = {each.name.decode(): each.reference for each in execution.slave_variables(index)}
        places.append((index, [known[variable]]))
    for _ in range(count):
        assert execution.step()
        yield [observer.last_real_values(*place)[0] for place in places]


def ecos(file, step, start, count, names):
    from ecospy import EcosSimulation, EcosSimulationStructure

    if file.endswith(".ssp"):
        simulation = EcosSimulation(step, ssp_path=file)
        simulation.init(start, parameter_set="initialValues")
    else:
        structure = EcosSimulationStructure()
        structure.add_model("plant", file)
        simulation = EcosSimulation(step, structure=structure)
        simulation.init(start)
    for _ in range(count):
        simulation.step()
        yield [simulation.get_real(name.replace(".", "::", 1)) for name in names]


if __name__ == "__main__":
    tool, file, step, start, count, *names = sys.argv[1:]
    rows = globals()[tool](file, float(step), float(start), int(count), names)
    print("\n" + json.dumps(list(rows)), flush=True)
