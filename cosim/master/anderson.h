/* Anderson's acceleration of a fixed-point iteration: the next guess is the mixture of the last few
 * results whose residuals cancel best. It also converges where plain repetition would not. */
#ifndef ANDERSON_H
#define ANDERSON_H

#include <math.h>
#include <string.h>

enum { DEPTH = 8 };

/* `memory` has room for (3 * DEPTH + 2) * n numbers. `result` becomes the next guess. */
static void accelerate(size_t n, int iteration, const double *residual, double *result,
                       double *memory) {
    double *last_residual = memory, *last_result = memory + n;
    double *residual_steps = memory + 2 * n, *result_steps = residual_steps + DEPTH * n;
    double *basis = result_steps + DEPTH * n;
    const int kept = iteration < DEPTH ? iteration : DEPTH;

    for (size_t i = 0; i < n && iteration; i++) {
        residual_steps[(iteration - 1) % DEPTH * n + i] = residual[i] - last_residual[i];
        result_steps[(iteration - 1) % DEPTH * n + i] = result[i] - last_result[i];
    }
    memcpy(last_residual, residual, n * sizeof *residual);
    memcpy(last_result, result, n * sizeof *result);

    /* Least squares by Gram-Schmidt, the newest step first. One that adds nothing is left out. */
    double triangle[DEPTH][DEPTH], shares[DEPTH];
    int source[DEPTH], rank = 0;
    for (int age = 0; age < kept; age++) {
        double *column = basis + rank * n, before = 0, after = 0;
        source[rank] = (iteration - 1 - age) % DEPTH;
        memcpy(column, residual_steps + source[rank] * n, n * sizeof *column);
        for (size_t i = 0; i < n; i++) before += column[i] * column[i];
        for (int k = 0; k < rank; k++) {
            triangle[k][rank] = 0;
            for (size_t i = 0; i < n; i++) triangle[k][rank] += basis[k * n + i] * column[i];
            for (size_t i = 0; i < n; i++) column[i] -= triangle[k][rank] * basis[k * n + i];
        }
        for (size_t i = 0; i < n; i++) after += column[i] * column[i];
        if (!(after > 1e-12 * before)) continue;
        triangle[rank][rank] = sqrt(after);
        shares[rank] = 0;
        for (size_t i = 0; i < n; i++) {
            column[i] /= triangle[rank][rank];
            shares[rank] += column[i] * residual[i];
        }
        rank++;
    }
    for (int k = rank - 1; k >= 0; k--) {
        for (int later = k + 1; later < rank; later++) shares[k] -= triangle[k][later] * shares[later];
        shares[k] /= triangle[k][k];
        for (size_t i = 0; i < n; i++) result[i] -= shares[k] * result_steps[source[k] * n + i];
    }
}

#endif
