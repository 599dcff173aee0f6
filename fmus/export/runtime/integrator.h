/* Advance a model's states over one communication step, with the inputs held.
 *
 * The method is the two-stage Rosenbrock scheme ROS2. It is L-stable, of second order even with
 * an approximate Jacobian, and it keeps every linear invariant: energy balances close to rounding
 * whatever the length of the sub-steps.
 */
#ifndef INTEGRATOR_H
#define INTEGRATOR_H

#include "newton.h"
#include "quiet.h"

enum { MOST_SUBSTEPS = 200000 };

static const double RELATIVE_TOLERANCE = 1e-4;
static const double SHORTEST_SUBSTEP = 1e-9;

/* The largest of the states' errors, in tolerances; infinite if one is not a number. */
static double weigh(const double *errors, const double *states, int *worst) {
    double largest = 0;
    for (int i = 0; i < N_STATES; i++) {
        const double allowed = TOLERANCES[i] + RELATIVE_TOLERANCE * fabs(states[i]);
        if (fabs(errors[i]) <= largest * allowed) continue;
        *worst = i;
        largest = fabs(errors[i]) / allowed;
        if (!isfinite(largest)) return INFINITY;
    }
    return largest;
}

/* Takes one sub-step from `from`, where the blocks are solved, and returns its error. */
static double try_substep(double *v, const double *from, double length, int *worst) {
    double *states = v + STATES, first[N_INTEGRATED + 1];

    linearise(v, length);
    for (int i = 0; i < N_INTEGRATED; i++) {
        first[i] = v[SLOPES + i];
        states[i] = from[i] + length * first[i];
    }
    if (solve_blocks(v, N_STEP_BLOCKS, N_BLOCKS, true).cause) return INFINITY;
    rates(v);
    for (int i = 0; i < N_INTEGRATED; i++) v[RATES + i] -= 2 * first[i];
    slopes(v);
    for (int i = 0; i < N_INTEGRATED; i++) {
        v[RATES + i] = 0.5 * length * (first[i] + v[SLOPES + i]);
        states[i] += v[RATES + i];
    }
    /* The second stage's correction is the estimate. It overstates the error of fast modes that
     * die out within the sub-step, so before it causes a rejection it is damped as they are. */
    double error = weigh(v + RATES, from, worst);
    if (error > 1 && isfinite(error)) {
        slopes(v);
        error = weigh(v + SLOPES, from, worst);
    }
    if (error <= 1 && solve_blocks(v, N_STEP_BLOCKS, N_BLOCKS, true).cause) return INFINITY;
    return error;
}

static Fault integrate(double *v, double span) {
    double from[N_INTEGRATED + 1], remaining = span;
    int worst = 0;

    v[PLANNED] = -1;
    for (int i = 0; i < N_MEANS; i++) v[MEANS + i] = 0;
    for (int attempt = 0; remaining > 0; attempt++) {
        const double advised = v[SUBSTEP] > 0 ? v[SUBSTEP] : span;
        const double length = advised >= remaining ? remaining : remaining / ceil(remaining / advised);
        if (attempt == MOST_SUBSTEPS || advised < SHORTEST_SUBSTEP)
            return (Fault){"the state %s cannot be integrated: its rate is not finite or changes "
                           "without bound", VARIABLES[STATES + worst].name, NULL};

        memcpy(from, v + STATES, N_INTEGRATED * sizeof *from);
        const double error = try_substep(v, from, length, &worst);
        if (error <= 1) {
            v[IS_QUIET] = MAY_BE_QUIET && length == span && are_near(v + STATES, from);
            remaining -= length;
            v[SUBSTEP] = length * clip(1 / sqrt(error + 1e-12), 1, 8);
        } else {
            v[SUBSTEP] = length * clip(0.8 / sqrt(error), 0.1, 0.5);
            memcpy(v + STATES, from, N_INTEGRATED * sizeof *from);
            const Fault fault = solve_blocks(v, N_STEP_BLOCKS, N_BLOCKS, true);
            if (fault.cause) return fault;
        }
    }
    for (int i = 0; i < N_MEANS; i++) v[MEANS + i] /= span;
    return NO_FAULT;
}

#endif
