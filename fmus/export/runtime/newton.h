/* Damped, bounded Newton iteration for a model's implicit blocks. */
#ifndef NEWTON_H
#define NEWTON_H

#include "model.h"

enum { MOST_ITERATIONS = 60, MOST_HALVINGS = 6 };

/* On the last correction, as a share of the span between the bounds. That correction is still
 * applied, so the error left is nearer this number's square. */
static const double NEWTON_TOLERANCE = 1e-7;

typedef struct {
    double guess[MOST_UNKNOWNS], low[MOST_UNKNOWNS], high[MOST_UNKNOWNS];
} Bounds;

/* Solves jacobian * correction = residuals. Returns the correction's size against the bounds,
 * which is not finite if the matrix is singular. */
static double correct(int n, const double *jacobian, const double *residuals, const Bounds *bounds,
                      double *correction) {
    double rows[MOST_UNKNOWNS][MOST_UNKNOWNS + 1], size = 0;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) rows[i][j] = jacobian[i * n + j];
        rows[i][n] = residuals[i];
    }
    for (int i = 0; i < n; i++) {
        int best = i;
        for (int k = i + 1; k < n; k++)
            if (fabs(rows[k][i]) > fabs(rows[best][i])) best = k;
        for (int j = i; j <= n; j++) {
            const double held = rows[i][j];
            rows[i][j] = rows[best][j];
            rows[best][j] = held;
        }
        for (int k = i + 1; k < n; k++) {
            const double factor = rows[k][i] / rows[i][i];
            for (int j = i; j <= n; j++) rows[k][j] -= factor * rows[i][j];
        }
    }
    for (int i = n - 1; i >= 0; i--) {
        double rest = rows[i][n];
        for (int j = i + 1; j < n; j++) rest -= rows[i][j] * correction[j];
        if (!isfinite(rows[i][i])) return INFINITY;
        correction[i] = rest == 0 ? 0 : rest / rows[i][i];
        size += rest == 0 ? 0 : fabs(correction[i]) / (bounds->high[i] - bounds->low[i]);
    }
    return size;
}

/* A step is halved until the next correction, by the old Jacobian, is the smaller one. Unlike a
 * test on the residuals, that does not depend on their units. */
static bool iterate(const Block *block, const Bounds *bounds, double *v) {
    const int n = block->size;
    const double *residuals = v + BLOCK_SYSTEM;
    double *unknowns = v + block->first_slot;
    double from[MOST_UNKNOWNS], step[MOST_UNKNOWNS], next_step[MOST_UNKNOWNS];
    double jacobian[MOST_UNKNOWNS * MOST_UNKNOWNS];

    block->residuals(v);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        for (int i = 0; i < n; i++) from[i] = unknowns[i];
        for (int i = 0; i < n * n; i++) jacobian[i] = residuals[n + i];
        const double size = correct(n, jacobian, residuals, bounds, step);
        if (!isfinite(size)) return false;

        double damping = 1;
        for (int halving = 0; halving <= MOST_HALVINGS; halving++, damping /= 2) {
            for (int i = 0; i < n; i++)
                unknowns[i] = clip(from[i] - damping * step[i], bounds->low[i], bounds->high[i]);
            if (size <= NEWTON_TOLERANCE) return true;
            block->residuals(v);
            if (correct(n, jacobian, residuals, bounds, next_step) < size) break;
        }
    }
    return false;
}

static void restart(const Block *block, const Bounds *bounds, double *v) {
    for (int i = 0; i < block->size; i++) v[block->first_slot + i] = bounds->guess[i];
}

/* Starts from the last solution if `warm` and there was one, and falls back on the guess.
 * False means a fault. */
static bool solve_block(const Block *block, double *v, bool warm) {
    double *unknowns = v + block->first_slot;
    Bounds bounds;

    block->bounds(v);
    const bool active = v[BLOCK_BOUNDS] != 0;
    for (int i = 0; i < block->size; i++) {
        const double *given = v + BLOCK_BOUNDS + 1 + 3 * i;
        bounds.low[i] = given[1];
        bounds.high[i] = given[2];
        bounds.guess[i] = clip(given[0], given[1], given[2]);
        unknowns[i] = clip(unknowns[i], given[1], given[2]);
    }
    bool found = active && warm && unknowns[block->size] != 0 && iterate(block, &bounds, v);
    if (active && !found) {
        restart(block, &bounds, v);
        found = iterate(block, &bounds, v);
    }
    if (!found) restart(block, &bounds, v);
    unknowns[block->size] = found;
    return found || !active || !block->required;
}

static Fault solve_blocks(double *v, int first, int end, bool warm) {
    for (int index = first; index < end; index++) {
        const Block *block = &BLOCKS[index];
        if (!solve_block(block, v, warm))
            return (Fault){"no solution for %s was found within its bounds", block->names, NULL};
        if (block->on_solved) block->on_solved(v);
    }
    return NO_FAULT;
}

#endif
