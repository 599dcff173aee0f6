/* The stepping loop, over Co-Simulation instances in the order given.
 *
 * `signals` holds the latest value of everything: the weather, then each part's outputs. Those are
 * a row of the results. After them come extras that arrive with the weather (that of parts with longer
 * steps, and the filters' controls), the guesses of an iteration, and places that Python uses.
 * native.py mirrors these structures.
 */
#include <stdarg.h>
#include <stdio.h>

#include "anderson.h"
#include "calls.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef enum { GAUSS_SEIDEL, JACOBI, ITERATIVE } Method;

enum { MOST_SWEEPS = 40, CACHE_LINE = 64 };

/* A real signal that some part reads before its source has stepped. */
typedef struct {
    size_t place;
    double nominal;
    double least, reach; /* a guess stays above the one, and within the other of what came out */
} Late;

typedef struct {
    size_t part_count, row_size, weather_count, extra_count, late_count;
    Part *parts;
    const Late *late;
    const unsigned char *is_mean; /* for each place in a row */
    double *signals, *scratch;
    double *saved;      /* room for three rows */
    double *iteration;  /* room for two numbers for each late signal, and Anderson's memory */
    int method, can_reject;
    double step, end_time, loop_tolerance, step_tolerance, min_step;

    size_t steps_done;
    double advice; /* the sub-step to try next */
    size_t sweeps, rejections, unconverged, failed_part;
    double failed_time;
} Plan;

static bool fail(Plan *plan, const Part *part, double time) {
    plan->failed_part = part - plan->parts;
    plan->failed_time = time;
    return false;
}

static bool is_due(const Plan *plan, const Part *part) {
    return part->every == 1 || plan->steps_done % part->every == 0;
}

/* In a repeated sweep, a part that the loops do not reach only shows its `first` outputs again. */
static bool sweep(Plan *plan, double time, double size, const double *first) {
    const Part *end = plan->parts + plan->part_count;
    double *signals = plan->signals;
    plan->sweeps++;
    for (const Part *part = plan->parts; plan->method == JACOBI && part < end; part++)
        if (is_due(plan, part) && !set_inputs(part, signals, plan->scratch))
            return fail(plan, part, time);
    for (const Part *part = plan->parts; part < end; part++) {
        if (!is_due(plan, part)) continue;
        if (first && !part->repeats) {
            const size_t place = part->first_output;
            memcpy(signals + place, first + place, part->output_count * sizeof *signals);
            continue;
        }
        const double own = part->every == 1 ? size : fmin(part->every * plan->step, plan->end_time - time);
        if ((plan->method != JACOBI && !set_inputs(part, signals, plan->scratch)) ||
            !do_step(part, time, own) || !get_outputs(part, signals, plan->scratch))
            return fail(plan, part, time);
    }
    return true;
}

static bool save(Plan *plan, double time, bool all) {
    memcpy(plan->saved, plan->signals, plan->row_size * sizeof(double));
    for (Part *part = plan->parts; part < plan->parts + plan->part_count; part++)
        if ((all || part->repeats) && !save_state(part)) return fail(plan, part, time);
    return true;
}

static bool restore(Plan *plan, double time, bool all) {
    memcpy(plan->signals, plan->saved, plan->row_size * sizeof(double));
    for (Part *part = plan->parts; part < plan->parts + plan->part_count; part++)
        if ((all || part->repeats) && !restore_state(part)) return fail(plan, part, time);
    return true;
}

static double *guesses(const Plan *plan) {
    return plan->signals + plan->row_size + plan->extra_count;
}

static void guess_no_change(const Plan *plan) {
    for (size_t i = 0; i < plan->late_count; i++) guesses(plan)[i] = plan->signals[plan->late[i].place];
}

static double scale_of(const Plan *plan, size_t i) {
    return plan->late[i].nominal + fabs(plan->saved[plan->late[i].place]);
}

/* Repeats a saved step until the late signals come out as they were guessed. */
static bool iterate(Plan *plan, double time, double size) {
    const size_t n = plan->late_count;
    double *residual = plan->iteration, *result = residual + n, *first = plan->saved + plan->row_size;
    guess_no_change(plan);
    for (int round = 0;; round++) {
        if (!sweep(plan, time, size, round ? first : NULL)) return false;
        double worst = 0;
        for (size_t i = 0; i < n; i++) {
            result[i] = plan->signals[plan->late[i].place];
            residual[i] = (result[i] - guesses(plan)[i]) / scale_of(plan, i);
            worst = fmax(worst, fabs(residual[i]));
        }
        if (worst <= plan->loop_tolerance) return true;
        if (round + 1 == MOST_SWEEPS) return ++plan->unconverged;
        if (!round) memcpy(first, plan->signals, plan->row_size * sizeof *first);
        accelerate(n, round, residual, result, result + n);
        for (size_t i = 0; i < n; i++) {
            const Late *late = &plan->late[i];
            const double plain = plan->signals[late->place];
            guesses(plan)[i] = within(result[i], fmax(late->least, plain - late->reach), plain + late->reach);
        }
        if (!restore(plan, time, false)) return false;
    }
}

static bool couple(Plan *plan, double time, double size) {
    return plan->method == ITERATIVE ? iterate(plan, time, size) : sweep(plan, time, size, NULL);
}

/* Sub-steps in which no late signal moves by more than the tolerance: that movement is the error of
 * holding it. The row gets the means over them all. */
static bool subdivide(Plan *plan, double time, double span) {
    double *sums = plan->saved + 2 * plan->row_size, remaining = span;
    memset(sums, 0, plan->row_size * sizeof *sums);
    while (remaining > 0) {
        const double now = time + (span - remaining);
        const double size = remaining / fmax(ceil(remaining / plan->advice - 1e-9), 1);
        if (!save(plan, now, plan->can_reject) || !couple(plan, now, size)) return false;
        double error = 1e-9;
        for (size_t i = 0; i < plan->late_count; i++) {
            const double moved = plan->signals[plan->late[i].place] - plan->saved[plan->late[i].place];
            error = fmax(error, fabs(moved) / (plan->step_tolerance * scale_of(plan, i)));
        }
        const bool can_shrink = plan->advice > plan->min_step && size > plan->min_step;
        plan->advice = fmax(size * within(0.8 / error, 0.1, 3), plan->min_step);
        if (error > 1 && can_shrink && plan->can_reject) {
            plan->rejections++;
            if (!restore(plan, now, true)) return false;
            continue;
        }
        for (size_t i = plan->weather_count; i < plan->row_size; i++) sums[i] += size * plan->signals[i];
        remaining -= size;
    }
    for (size_t i = 0; i < plan->row_size; i++)
        sums[i] = i >= plan->weather_count && plan->is_mean[i] ? sums[i] / span : plan->signals[i];
    return true;
}

/* For initialization mode: read one part's outputs, after setting its inputs if `with_inputs`. */
EXPORT int heliocosim_exchange(const Plan *plan, size_t index, int with_inputs) {
    const Part *part = &plan->parts[index];
    if (plan->method == ITERATIVE) guess_no_change(plan);
    return (!with_inputs || set_inputs(part, plan->signals, plan->scratch)) &&
           get_outputs(part, plan->signals, plan->scratch);
}

/* Another core last had the rows and the weather. They can come over while the parts step. */
INLINE void prefetch(const double *values, size_t count) {
    for (size_t i = 0; i < count; i += CACHE_LINE / sizeof *values) __builtin_prefetch(values + i);
}

/* Steps from times[0] to times[steps], reading a row of `weather` and writing one of `rows` for
 * each step. Returns the steps completed; if that is fewer, `failed_part` says who stopped it. */
EXPORT size_t heliocosim_advance(Plan *plan, size_t steps, const double *times, const double *weather,
                                 double *rows) {
    const size_t own = plan->weather_count, extra = plan->extra_count;
    for (size_t step = 0; step < steps; step++, weather += own + extra, plan->steps_done++) {
        const double time = times[step], size = times[step + 1] - time, *row = plan->signals;
        memcpy(plan->signals, weather, own * sizeof *weather);
        memcpy(plan->signals + plan->row_size, weather + own, extra * sizeof *weather);
        prefetch(rows + step * plan->row_size, plan->row_size);
        if (step + 1 < steps) prefetch(weather + own + extra, own + extra);
        if (plan->step_tolerance > 0) {
            if (!subdivide(plan, time, size)) return step;
            row = plan->saved + 2 * plan->row_size;
        } else if ((plan->method == ITERATIVE && !save(plan, time, false)) || !couple(plan, time, size))
            return step;
        memcpy(rows + step * plan->row_size, row, plan->row_size * sizeof *row);
    }
    return steps;
}

/* FMI 2's logger takes printf's arguments, which Python cannot. */
EXPORT void (*heliocosim_listener)(void *environment, int status, const char *text);

EXPORT void heliocosim_log(void *environment, const char *name, int status, const char *category,
                           const char *format, ...) {
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format ? format : "", arguments);
    va_end(arguments);
    if (heliocosim_listener) heliocosim_listener(environment, status, text);
}
