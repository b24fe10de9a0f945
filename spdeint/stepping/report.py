"""How a stepper takes its steps, in words."""

from ..kernels.compiler import compiled
from .rehearsal import Rehearsal
from .spectra import transform_count
from .stepper import Stepper
from .suitability import propagator_cautions


def report(stepper: Stepper, rehearsal: Rehearsal, samples: int) -> list[str]:
    setting, cautions = stepper.setting, propagator_cautions(stepper, rehearsal)
    lines = [f"Linear part: {stepper.method}."]
    if not stepper.is_compiled:
        lines.append(f"The step runs in Python, operation by operation: {stepper.obstacle}.")
    else:
        *first, program = stepper.programs()
        lines += [f"  It takes {remark}." for remark in setting.exponent.remarks]
        lines.append("The step is traced into one loop.")
        if first:
            lines.append(f"  Its first {len(first)} step(s) differ, and have their own.")
        if count := transform_count(list(program.loop.carried.values())):
            lines.append(f"  It has {count / len(setting.grid.shape):g} transform(s).")
        if program.form.remark:
            lines.append(f"  {program.form.remark}")
        lines += [f"  {line}" for line in compiled(program.loop).report(samples).splitlines()]
    if setting.system.discrete.forcing and setting.forcing is None:
        lines.append("The walls' data are stepped with N, as the step's states cannot be followed.")
    return lines + cautions
