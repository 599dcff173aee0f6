/* Checked access to variables.
 *
 * Beyond the value references of VARIABLES come the states' derivatives, and then the time.
 */
#ifndef ACCESS_H
#define ACCESS_H

#include <stdint.h>

#include "exchange.h"

enum {
    TIME_REFERENCE = N_VARIABLES + (MODEL_EXCHANGE ? N_STATES : 0),
    MAY_SET = INSTANTIATED | INITIALISING | UNDER_WAY
};

static inline bool exists(Instance *instance, unsigned reference, int types) {
    if (reference < N_VARIABLES ? VARIABLES[reference].type & types
                                : reference <= TIME_REFERENCE && types == REAL_TYPE)
        return true;
    report(instance, STATUS_ERROR, "no %s variable has the value reference %u",
           types == REAL_TYPE          ? "Real"
           : types == BOOLEAN_TYPE     ? "Boolean"
           : types == ENUMERATION_TYPE ? "Enumeration"
                                       : "Integer",
           reference);
    return false;
}

/* Most reads come between steps and name plain variables. Those need no other check. */
static inline bool is_stepping(const Instance *instance, const void *references, const void *values) {
    return instance && instance->now.mode == STEPPING && references && values;
}

static inline bool is_plain(unsigned reference, int types) {
    return reference < N_VARIABLES && VARIABLES[reference].type & types;
}

/* Reading is also allowed straight after instantiation, since importers learn start values so. */
static inline bool may_get(Instance *instance, const char *function, int types,
                           const unsigned references[], size_t count, const void *values) {
    if (!may_access(instance, ANY_MODE, function, count, references, values)) return false;
    bool is_computed = false;
    for (size_t i = 0; i < count; i++) {
        if (!exists(instance, references[i], types)) return false;
        is_computed |= references[i] >= OUTPUTS;
    }
    return !is_computed || instance->now.mode == STEPPING || refresh(instance) == STATUS_OK;
}

static inline double get_real(Instance *instance, unsigned reference) {
    return reference < N_VARIABLES       ? instance->now.v[reference]
           : reference == TIME_REFERENCE ? instance->now.v[TIME]
                                         : derivative(instance, reference - N_VARIABLES);
}

static inline int32_t get_discrete(const Instance *instance, unsigned reference) {
    const Snapshot *now = &instance->now;
    const bool is_held = now->mode == INTEGRATING && reference >= OUTPUTS;
    const double value = is_held ? now->at_last_event[reference - OUTPUTS] : now->v[reference];
    return VARIABLES[reference].type == BOOLEAN_TYPE ? value != 0
                                                     : (int32_t)clip(value, INT32_MIN, INT32_MAX);
}

/* Each of these does what needs no care, and returns whether that was all. */

static inline bool got_reals(const Instance *instance, const unsigned references[], size_t count,
                             double values[]) {
    if (!is_stepping(instance, references, values)) return false;
    for (size_t i = 0; i < count; i++) {
        if (!is_plain(references[i], REAL_TYPE)) return false;
        values[i] = instance->now.v[references[i]];
    }
    return true;
}

static inline bool got_discretes(const Instance *instance, int types, const unsigned references[],
                                 size_t count, int values[]) {
    if (!is_stepping(instance, references, values)) return false;
    for (size_t i = 0; i < count; i++) {
        if (!is_plain(references[i], types)) return false;
        const double value = instance->now.v[references[i]];
        values[i] = types == BOOLEAN_TYPE ? value != 0 : (int)clip(value, INT32_MIN, INT32_MAX);
    }
    return true;
}

static inline bool set_input(Instance *instance, unsigned reference, int types, double value) {
    if (reference - INPUTS >= OUTPUTS - INPUTS || !(VARIABLES[reference].type & types) ||
        !(value >= VARIABLES[reference].min && value <= VARIABLES[reference].max) || isinf(value))
        return false;
    instance->now.v[reference] = value;
    return true;
}

static inline bool set_reals(Instance *instance, const unsigned references[], size_t count,
                             const double values[]) {
    if (!is_stepping(instance, references, values)) return false;
    for (size_t i = 0; i < count; i++)
        if (!set_input(instance, references[i], REAL_TYPE, values[i])) return false;
    return true;
}

static inline bool set_flags(Instance *instance, const unsigned references[], size_t count,
                             const int values[]) {
    if (!is_stepping(instance, references, values)) return false;
    for (size_t i = 0; i < count; i++)
        if (!set_input(instance, references[i], BOOLEAN_TYPE, values[i] != 0)) return false;
    return true;
}

/* All but an input within its bounds. A parameter out of bounds is an error. An input is clipped,
 * with one warning, because some importers start every connection at zero. */
static Status set_with_care(Instance *instance, unsigned reference, double value) {
    const int mode = instance->now.mode;
    double *v = instance->now.v;
    if (reference >= N_VARIABLES)
        return report(instance, STATUS_ERROR, "the time and the derivatives cannot be set");
    const Variable *variable = &VARIABLES[reference];
    const bool is_parameter = reference < INPUTS;
    if (reference >= OUTPUTS && !(reference >= STATES && mode & EXCHANGING))
        return report(instance, STATUS_ERROR, "%s is computed and cannot be set", variable->name);
    if (!isfinite(value))
        return report(instance, STATUS_ERROR, "%s was set to %g, which is not finite",
                      variable->name, value);
    if (is_parameter && mode & UNDER_WAY && value != v[reference])
        return report(instance, STATUS_ERROR, "the parameter %s cannot be set after initialization",
                      variable->name);
    if (is_parameter && (value < variable->min || value > variable->max))
        return report(instance, STATUS_ERROR, "%s = %g is outside %g to %g", variable->name, value,
                      variable->min, variable->max);
    v[reference] = clip(value, variable->min, variable->max);
    if (v[reference] == value || instance->warned[reference]) return STATUS_OK;
    instance->warned[reference] = true;
    return report(instance, STATUS_WARNING, "the input %s = %g was clipped to its range, %g to %g",
                  variable->name, value, variable->min, variable->max);
}

/* Raises `worst` to this call's status. */
static inline void set(Instance *instance, unsigned reference, int types, double value,
                       Status *worst) {
    Status status = STATUS_OK;
    instance->now.is_current = false;
    if (!exists(instance, reference, types))
        status = STATUS_ERROR;
    else if (!set_input(instance, reference, types, value))
        status = set_with_care(instance, reference, value);
    if (status > *worst) *worst = status;
}

#endif
