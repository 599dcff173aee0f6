/* A model's life, apart from any version of FMI: reset, initialise, step. */
#ifndef STEPPING_H
#define STEPPING_H

#include "integrator.h"

static void reset_model(Model *model) {
    memset(model, 0, sizeof *model);
    for (int i = 0; i < N_VARIABLES; i++) model->v[i] = VARIABLES[i].start;
}

static Fault compute_outputs(double *v) {
    outputs(v);
    for (int i = OUTPUTS; i < OUTPUTS + N_OUTPUTS; i++)
        if (!isfinite(v[i])) return (Fault){"the output %s is not finite", VARIABLES[i].name};
    return NO_FAULT;
}

/* It may be repeated, as the importer changes parameters and inputs. */
static Fault initialise_model(Model *model) {
    double *v = model->v;

    requirements(v);
    for (int i = 0; i < N_REQUIREMENTS; i++)
        if (v[REQUIREMENTS + i] == 0) return (Fault){"%s", REMEDIES[i]};
    on_parameters(v);
    start(v);
    on_inputs(v);
    const Fault fault = solve_blocks(v, 0, N_BLOCKS, false);
    if (fault.cause) return fault;
    rates(v); /* with no step yet, a mean is the present value */
    for (int i = 0; i < N_MEANS; i++) v[MEANS + i] = v[RATES + N_STATES + i];
    return compute_outputs(v);
}

static Fault step_model(Model *model, double time, double step_size) {
    double *v = model->v;

    v[TIME] = time;
    v[STEP_SIZE] = step_size;
    on_inputs(v);
    Fault fault = solve_blocks(v, 0, N_BLOCKS, true);
    if (!fault.cause && N_STATES > 0) fault = integrate(model, step_size);
    if (!fault.cause) fault = compute_outputs(v);
    if (fault.cause) return fault;
    for (int i = 0; i < N_MEMORIES; i++) v[MEMORIES + i] = v[NEXT_MEMORIES + i];
    v[TIME] = time + step_size;
    return NO_FAULT;
}

#endif
