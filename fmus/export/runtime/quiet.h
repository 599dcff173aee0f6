/* A quiet step: one step of ROS2 in which no state moves far.
 *
 * The model is then as good as linear, so its rates are needed only once, and the factors and
 * coefficients of an earlier step often still serve. Linear invariants hold all the same.
 * That needs smooth equations, so not every model MAY_BE_QUIET.
 *
 * At rest, with no flow and no sun, one quiet step may serve several short communication steps.
 * The states cross it in a straight line, so it can be left at any of them.
 */
#ifndef QUIET_H
#define QUIET_H

#include "model.h"

/* ANCHORS has the states, their slopes and the watched slots, as they were when linearised, and
 * then the states' pace in the last quiet step. */
enum {
    N_INTEGRATED = N_STATES + N_MEANS,
    OLD_SLOPES = ANCHORS + N_STATES,
    OLD_WATCHES = OLD_SLOPES + N_STATES,
    PACES = OLD_WATCHES + N_WATCHES
};

static const double GAMMA = 0.29289321881345248; /* 1 - 1/sqrt(2) */
static const double QUIET_MOVE = 8;              /* in the states' tolerances */
/* Nothing is kept for more steps or seconds than these, so a steady state is the exact one. */
static const double MOST_REUSES = 30, LONGEST_REUSE = 900;
static const double MOST_SERVED = 8, LONGEST_REST = 300;

static void linearise(double *v, double length) {
    v[SHIFT] = GAMMA * length;
    v[REUSES] = 0;
    rates_and_factors(v);
    slopes(v);
    for (int i = 0; i < N_STATES; i++) v[ANCHORS + i] = v[STATES + i];
    for (int i = 0; i < N_STATES; i++) v[OLD_SLOPES + i] = v[SLOPES + i];
    for (int i = 0; i < N_WATCHES; i++) v[OLD_WATCHES + i] = v[WATCHES[i].slot];
}

static inline bool are_near(const double *states, const double *others) {
    bool near = true;
    for (int i = 0; i < N_STATES; i++) near &= fabs(states[i] - others[i]) <= QUIET_MOVE * TOLERANCES[i];
    return near;
}

static bool is_linearised(const double *v, double length) {
    bool holds = v[SHIFT] == GAMMA * length && v[REUSES] < MOST_REUSES && v[REUSES] * length < LONGEST_REUSE;
    for (int i = 0; i < N_WATCHES; i++)
        holds &= fabs(v[WATCHES[i].slot] - v[OLD_WATCHES + i]) <=
                 WATCHES[i].absolute + WATCHES[i].relative * fabs(v[OLD_WATCHES + i]);
    return holds && are_near(v + STATES, v + ANCHORS);
}

/* A front that travels changes the Jacobian however low it is, and shows in the slopes. */
static bool are_slopes_alike(const double *v, double span) {
    bool alike = true;
    for (int i = 0; i < N_STATES; i++)
        alike &= span * (fabs(v[SLOPES + i] - v[OLD_SLOPES + i]) - 0.5 * fabs(v[OLD_SLOPES + i])) <=
                 0.05 * TOLERANCES[i];
    return alike;
}

static bool is_at_rest(const double *v) {
    bool rests = true;
    for (int i = 0; i < N_DRIVES; i++) rests &= v[DRIVES[i]] == 0;
    return rests;
}

/* Whether the states stay near in so long a step, at these paces. */
static inline bool is_slow(const double *paces, double length) {
    bool slow = true;
    for (int i = 0; i < N_STATES; i++) slow &= length * fabs(paces[i]) <= QUIET_MOVE * TOLERANCES[i];
    return slow;
}

/* Sets PACES and MEANS, unless the step turns out not to be quiet. */
static bool plan_quiet_step(double *v, double length) {
    double first[N_INTEGRATED + 1];

    v[REUSES]++;
    const bool is_kept = is_linearised(v, length);
    if (is_kept) {
        nearby_rates(v);
        slopes(v);
    }
    if (!is_kept || !are_slopes_alike(v, length)) linearise(v, length);
    if (!is_slow(v + SLOPES, length)) return false;
    for (int i = 0; i < N_INTEGRATED; i++) { /* length * Jacobian * first = (first - rates) / GAMMA */
        first[i] = v[SLOPES + i];
        v[RATES + i] += (first[i] - v[RATES + i]) * (1 / GAMMA) - 2 * first[i];
    }
    slopes(v);
    for (int i = 0; i < N_STATES; i++) v[PACES + i] = 1.5 * first[i] + 0.5 * v[SLOPES + i];
    for (int i = N_STATES; i < N_INTEGRATED; i++) v[STATES + i] = 1.5 * first[i] + 0.5 * v[SLOPES + i];
    return true;
}

/* PLANNED is the time for which the paces still hold; 0 if they have run out, and -1 if not at rest. */
static bool try_quiet_step(double *v, double span) {
    const bool rests = is_at_rest(v);
    if (!rests || v[PLANNED] < span) {
        const double longer = span * clip(floor(LONGEST_REST / span), 1, MOST_SERVED);
        const double length = rests && v[PLANNED] >= 0 && is_slow(v + PACES, 2 * longer) ? longer : span;
        v[PLANNED] = -1;
        if (!plan_quiet_step(v, length)) return false;
        if (rests) v[PLANNED] = length;
    }
    for (int i = 0; i < N_STATES; i++) v[STATES + i] += span * v[PACES + i];
    if (rests) v[PLANNED] -= span;
    return true;
}

#endif
